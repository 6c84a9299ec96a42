"""Where PhysioNet publishes each database, and which records of the annotated ones are used or set aside.

The config lists the records of the other databases.
"""

MIRRORS = ("https://physionet-open.s3.amazonaws.com", "https://physionet.org/files")
"""PhysioNet's cloud copy comes first, because the main site can be as slow as 10 kB/s."""

PUBLISHED = {
    "cinc2017": "challenge-2017/1.0.0",
    "chapman": "ecg-arrhythmia/1.0.0",
    "ptbxl": "ptb-xl/1.0.3",
    "mitdb": "mitdb/1.0.0",
    "svdb": "svdb/1.0.0",
    "nstdb": "nstdb/1.0.0",
    "ludb": "ludb/1.0.1",
    "afdb": "afdb/1.0.0",
    "aftdb": "aftdb/1.0.0",
    "afpdb": "afpdb/1.0.0",
    "vfdb": "vfdb/1.0.0",
    "cinc2015": "challenge-2015/1.0.0",
}
"""Each database's folder under a mirror."""

MITDB_DS1 = (
    *("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122"),
    *("124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230"),
)
MITDB_DS2 = (
    *("100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210"),
    *("212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234"),
)
"""The training half and the test half of de Chazal 2004."""

_MITDB_PACED = ("102", "104", "107", "217")
_SVDB = (*range(800, 813), *range(820, 830), *range(840, 895))
_NSTDB_LEVELS = ("00", "06", "12", "18", "24", "_6")
_AFDB = (
    *("00735", "03665", "04015", "04043", "04048", "04126", "04746", "04908", "04936", "05091", "05121", "05261"),
    *("06426", "06453", "06995", "07162", "07859", "07879", "07910", "08215", "08219", "08378", "08405", "08434"),
    "08455",
)
_VFDB = (*range(418, 431), 602, 605, 607, 609, 610, 611, 612, 614, 615)
_VFDB_USED = (418, 420, 422, 423, 425, 427, 429, 430, 602, 607, 609, 611, 614)

RECORDS = {
    "mitdb": frozenset(MITDB_DS1 + _MITDB_PACED),
    "ludb": frozenset(str(number) for number in range(1, 201, 2)),
    "svdb": frozenset(str(number) for number in _SVDB if number % 2),
    "nstdb": frozenset(f"{record}e{level}" for record in ("118", "119") for level in _NSTDB_LEVELS),
    "afdb": frozenset(_AFDB),
    "vfdb": frozenset(map(str, _VFDB_USED)),
}

SET_ASIDE = {
    "mitdb": frozenset(MITDB_DS2),
    "ludb": frozenset(str(number) for number in range(2, 201, 2)),
    "svdb": frozenset(str(number) for number in _SVDB if number % 2 == 0),
    "nstdb": frozenset[str](),
    "afdb": frozenset[str](),
    "vfdb": frozenset(str(number) for number in _VFDB if number not in _VFDB_USED),
}

_ALARMS = """
a103l a104s a109l a134s a142s a145l a152s a161l a163l a167l a170s a172s a178s a185l a203l a223l a226s a239l a266s a272s
a278s a287l a301l a302s a310s a311l a376s a377l a382s a385l a386s a391l a397l a422s a436s a439l a442s a443l a446s a449l
a457l a461l a490s a512s a514s a526s a527l a539l a550s a556s a584s a599l a604s a608s a631l a650s a653l a661l a667l a668s
a670s a673l a694s a712s a715l a740s a746s a754s a776s a778s a785l a796s a802s a847l b124s b125l b184s b187l b215l b220s
b227l b229l b265l b268s b269l b286s b299l b308s b313l b314s b331l b332s b340s b341l b349l b379l b388s b389l b428s b451l
b455l b484s b485l b487l b488s b494s b497l b515l b517l b538s b553l b554s b560s b562s b578s b587l b617l b656s b659l b664s
b685l b695l b703l b706s b722s b730s b734s b757l b764s b794s b820s b824s b832s b835l b838s b839l b841l f121l f130s f137l
f190s f196s f236s f260s f281l f304s f346s f352s f362s f407l f415l f440s f493l f499l f500s f529l f530s f544s f545l f563l
f572s f586s f592s f593l f602s f605l f610s f613l f637l f691l f697l f751l f799l f829l t106s t107l t110s t112s t116s t118s
t149l t151l t157l t173l t175l t191l t193l t208s t209l t214s t235l t238s t251l t263l t277l t284s t305l t320s t335l t343l
t344s t350s t356s t358s t383l t394s t406s t409l t410s t412s t413l t416s t418s t424s t425l t430s t434s t445l t458s t467l
t469l t478s t496s t503l t506s t508s t509l t520s t521l t524s t547l t565l t577l t580s t589l t595l t614s t622s t662s t665l
t677l t679l t680s t683l t688s t689l t698s t700s t707l t709l t716s t719l t731l t737l t739l t742s t745l t752s t755l t760s
t787l t790s t800s t812s t817l t821l v100s v101l v113l v115l v119l v122s v127l v128s v131l v133l v136s v139l v140s v143l
v146s v148s v154s v155l v158s v160s v164s v166s v169l v176s v179l v181l v182s v188s v194s v197l v199l v200s v202s v205l
v206s v211l v212s v217l v218s v221l v224s v230s v232s v233l v241l v242s v244s v245l v247l v248s v250s v253l v254s v256s
v257l v259l v262s v271l v274s v275l v280s v283l v289l v290s v292s v293l v295l v296s v298s v307l v316s v317l v319l v322s
v323l v325l v326s v328s v329l v334s v337l v338s v347l v353l v355l v359l v361l v364s v365l v367l v368s v370s v371l v373l
v374s v380s v392s v395l v398s v400s v401l v403l v404s v419l v421l v427l v431l v433l v437l v448s v452s v454s v460s v463l
v464s v466s v470s v472s v473l v475l v476s v479l v481l v482s v491l v502s v505l v511l v518s v523l v532s v533l v535l v536s
v541l v542s v548s v551l v557l v559l v566s v568s v569l v571l v574s v575l v581l v583l v590s v596s v598s v601l v607l v611l
v616s v619l v620s v623l v625l v626s v628s v629l v632s v634s v635l v638s v640s v641l v643l v644s v646s v647l v649l v652s
v655l v658s v671l v674s v676s v682s v686s v692s v701l v704s v710s v713l v718s v721l v724s v725l v727l v728s v733l v736s
v743l v748s v749l v758s v761l v763l v766s v767l v769l v770s v772s v773l v775l v779l v781l v782s v784s v788s v791l v793l
v797l v803l v805l v806s v808s v809l v811l v814s v815l v818s v823l v826s v827l v830s v833l v836s v842s v844s v845l v848s
"""
ALARMS = tuple(_ALARMS.split())
"""The records of ``cinc2015`` that are used. Those whose number is a multiple of 3 are set aside."""

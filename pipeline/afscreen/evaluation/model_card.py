"""The model card that goes into every bundle."""

from collections.abc import Iterator

from afscreen.bundle.manifest import Manifest
from afscreen.evaluation.card_tables import (
    NO_INTERVAL,
    Scores,
    databases_table,
    groups_table,
    table,
    thresholds_table,
    with_interval,
)
from afscreen.evaluation.findings_table import findings_section
from afscreen.evaluation.long_table import long_section
from afscreen.evaluation.validation import SHORT_S
from afscreen.recording import Rhythm

_SIMULATED = """**Trained and scored on SIMULATED data.** The scores show that the pipeline works. They say nothing
about real hearts, and this model must not be used on them."""

_PARTS_CREDIT = """Unless this run trained them on other data, the beat detector, the findings' models and the rhythm
network learned from PhysioNet's MIT-BIH Arrhythmia, Atrial Fibrillation, Noise Stress Test, Supraventricular
Arrhythmia and Malignant Ventricular Ectopy databases (Moody, Mark, Greenwald and others), the AF Termination and PAF
Prediction Challenges (Moody and others), the CinC Challenges 2015 and 2017 (Clifford and others) and the Lobachevsky
University database (Kalyakulina and others), under the Open Data Commons Attribution licence, and from
Chapman-Shaoxing (Zheng and others) and PTB-XL (Wagner and others), under CC BY 4.0."""

_CHOSEN_ON_THE_FOLDS = """The features, the networks' designs and the rules' thresholds were chosen with these same
folds in view, so the scores below are a little too good."""

_SET_ASIDE = """What is set aside is not wholly new to the model: two recordings of the Challenge's holdout have a twin
in its training set, and the ids of PTB-XL that are set aside share patients with those that are trained on."""

_FEW_PATIENTS = f"""An interval that rests on a handful of patients is too narrow. A figure is marked
"{NO_INTERVAL}" if the bootstrap found no spread, as happens for one patient or where no error was made. Such a figure
is uncertain all the same."""

_FAILURES = {
    (Rhythm.NORMAL, Rhythm.OTHER): "Other is a catch-all for premature beats, slow or fast rates, blocks, wide "
    "complexes and flutter. One premature beat can decide it, so Normal and Other are confused most.",
    (Rhythm.AF,): "Frequent premature atrial beats, and flutter with varying conduction, can be called AF. AF with "
    "a regular ventricular rhythm, as under a pacemaker or in complete block, is often missed.",
    (Rhythm.NOISY,): "Noise can hide P waves and add false beats. Where Noisy begins is a matter of degree.",
}
_ALWAYS = (
    "A ventricular run, fibrillation, block or a pause is never called Normal once it is found, but some are missed, "
    "and noise can pass for one. Look at the strip of each.",
    "AV block was learned from strips that are composed of real beats, as no database at hand marks it over time. "
    "A junctional rhythm at an ordinary rate has no name, and may be called Normal.",
    "A recording much shorter than 30 s holds few beats, and its verdict is less sure.",
    "The probabilities reflect the class shares of the training data. Where a class is rarer, more of its "
    "verdicts are false.",
    "Other devices, leads and populations, children for one, may score lower than the figures below.",
)


def _listed(words: list[str], conjunction: str) -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]


def _model(manifest: Manifest) -> Iterator[str]:
    needed = manifest.needed_learners()
    learners = ", ".join(f"`{learner.name}`" for learner in needed)
    yield "## Model"
    yield (
        f"Made by afscreen {manifest.afscreen_version}. It has the `{manifest.detector}` QRS detector, "
        f"{len(manifest.features)} features, and these learners, of which the last gives the verdict: {learners}."
    )
    if spare := [f"`{learner.name}`" for learner in manifest.learners if learner not in needed]:
        yield f"For reports and fine-tuning it also holds {_listed(spare, 'and')}, on which no verdict depends."
    for name, start in manifest.data["started_from"].items():
        yield f"`{name}` was fine-tuned from the bundle `{start['bundle']}` (weights' SHA-256 {start['sha256']})."
        if start["seen_recordings"]:
            yield (
                f"**That bundle was trained on {start['seen_recordings']:,} of these recordings, so the scores below "
                "are too good.**"
            )


def _data(manifest: Manifest) -> Iterator[str]:
    def row(source: Scores) -> list[str]:
        labels = ", ".join(f"{count:,} {label}" for label, count in sorted(source["labels"].items()))
        subjects = "not known" if source["subjects"] is None else f"{source['subjects']:,}"
        return [source["name"], labels, f"{source['trained_on']:,}", subjects, source["credit"]]

    yield "## Data"
    yield table(
        ["Source", "Recordings by label", "Trained on", "Subjects", "Credit"],
        map(row, manifest.data["sources"].values()),
    )
    if len(manifest.data["sources"]) > 1:
        yield "Each lead of a record, and each 30 s window of a long record, counts as a recording."
    yield _PARTS_CREDIT


def _scores(manifest: Manifest, classes: list[Rhythm], validation: Scores) -> Iterator[str]:
    data, scores = manifest.data, manifest.scores
    kind, main = next(iter(data["sources"].items()))
    averaged = _listed([rhythm.caption for rhythm in classes if rhythm is not Rhythm.NOISY], "and")
    names = {"score": f"{'Challenge score' if kind == 'challenge' else 'Score'} (mean F1 of {averaged})"}
    names |= {f"f1_{rhythm}": f"F1, {rhythm.caption}" for rhythm in classes}
    if Rhythm.AF in classes:
        names |= {"af_sensitivity": "Sensitivity for AF", "af_specificity": "Specificity for AF"}
    rows = [[name, with_interval(scores, key)] for key, name in names.items() if key in scores]
    rows.append(["Expected calibration error", f"{scores['calibration_error']:.3f}"])
    if "score" in (short := validation["short_recordings"]):
        rows.append([f"Score on the {short['recordings']:,} under {SHORT_S:g} s", with_interval(short, "score")])

    yield f"## Scores{' (simulated)' if data['simulated'] else ''}"
    yield (
        f"These are out of fold, in {data['folds']} folds, on the {scores['recordings']:,.0f} recordings of "
        f"{main['name']} that have a full label. The model itself was then trained on all the folds."
    )
    if data["split_by_subject"]:
        yield "The folds were split by subject, and the 95% intervals are from a bootstrap over subjects."
    else:
        yield (
            "**The folds were not split by subject**, as these recordings do not all name one. If a person has "
            "several, the scores are too good. The 95% intervals count each such recording as a patient."
        )
    if kind == "challenge":
        yield "Cross-validation is not comparable with scores on the Challenge's hidden test set."
        yield _SET_ASIDE
    yield table(["Measure", "Value (95% interval)"], rows)
    yield _FEW_PATIENTS


def _af_by_database(validation: Scores) -> Iterator[str]:
    yield "## AF in each database"
    yield (
        "These tables score AF against everything else, out of fold. Flutter and windows of mixed "
        "rhythm are left out of them. Lead `each` pools the leads as separate recordings, and `all` joins them "
        "into one verdict, as `--lead all` does."
    )
    yield databases_table(validation, "out_of_fold")
    if validation["holdout"]:
        yield "### On the holdout, which was never trained on"
        yield databases_table(validation, "holdout")
    if validation["left_out"]:
        together = "; ".join(_listed(names, "and") for names in validation["left_out_together"])
        yield "### With the database left out of training"
        yield (
            "These figures are the better guide to a new device. Every learner was trained again without each of "
            f"these sets: {together}. The beat detector, the findings' models and the rhythm network were not, though "
            "none of them judges a patient that it saw."
        )
        yield databases_table(validation, "left_out")
    if groups := groups_table(validation):
        yield "### Hard groups, and what is reported apart"
        yield "Each lead counts as a recording. For a group of AF, the share that is called AF is the sensitivity."
        yield groups


def _thresholds(validation: Scores) -> Iterator[str]:
    captions = {"main": "On the main source, out of fold:", "left_out": "On the left-out databases, pooled:"}
    yield "## Choosing `--af-threshold`"
    yield "The PPV is what the sensitivity and the specificity would give where 1% or 10% of recordings are AF."
    for key, caption in captions.items():
        if rows := validation["thresholds"][key]:
            yield caption
            yield thresholds_table(rows)


def _failures(classes: list[Rhythm], is_public: bool) -> Iterator[str]:
    failures = [text for needed, text in _FAILURES.items() if set(needed) <= set(classes)]
    if len(classes) < len(Rhythm):
        failures.append("A rhythm that it never saw is given one of its classes, unless a rule overrules that.")
    if Rhythm.NORMAL in classes and Rhythm.OTHER not in classes:
        failures.append("It was taught no other arrhythmia, so its Normal may mean no more than that there is no AF.")
    caveats = [" ".join(_CHOSEN_ON_THE_FOLDS.split())] if is_public else []
    yield "## Known failures"
    yield "\n".join(f"- {text}" for text in (*failures, *_ALWAYS, *caveats))


def model_card(manifest: Manifest, validation: Scores) -> str:
    """``validation`` is what the validation stage wrote."""
    classes = [Rhythm(name) for name in manifest.classes]
    parts = [
        "# Model card",
        f"Classifies one lead of ECG as {_listed([rhythm.caption for rhythm in classes], 'or')}. **For research. It "
        "is not a medical device**, has had no clinical validation, and must not be used to diagnose, to treat or to "
        "rule anything out.",
        *([_SIMULATED] if manifest.data["simulated"] else []),
        *_failures(classes, "challenge" in manifest.data["sources"]),
        *_model(manifest),
        *_data(manifest),
        *_scores(manifest, classes, validation),
    ]
    if Rhythm.AF in classes:
        parts += [*_af_by_database(validation), *long_section(validation["long_recordings"]), *_thresholds(validation)]
    parts += findings_section(validation["findings"], validation["events"])
    return "\n\n".join(part.strip() for part in parts) + "\n"

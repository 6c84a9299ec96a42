"""Times as people write them."""


def clock(time_s: float) -> str:
    """Time since the start of the recording, as ``1:02:03`` or ``2 d 01:02:03``."""
    minutes, seconds = divmod(round(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    return (f"{days} d {hours:02}" if days else str(hours)) + f":{minutes:02}:{seconds:02}"

"""The one path from samples to a result: windows are examined and joined into a timeline, which a policy judges."""

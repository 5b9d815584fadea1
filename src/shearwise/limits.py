"""Sizes past which input is refused. Each lies well above real use."""

MAX_FILE_BYTES = 8 * 2**30
"""One campaign file, after decompression."""

MAX_COMPRESSION_RATIO = 300
"""Decompressed over compressed size, once a file is past `UNCHECKED_RATIO_BYTES`."""

UNCHECKED_RATIO_BYTES = 128 * 2**20
"""Up to this size a file may be compressed to any degree."""

MAX_FILES = 50_000
"""Files in one campaign."""

MAX_COLUMNS = 20_000
"""Columns in one table."""

MAX_CAMPAIGN_VALUES = 10**9
"""Records times columns read for one campaign."""

MAX_SMALL_FILE_BYTES = 32 * 2**20
"""A study file, parameter set, power curve or metadata file."""

MAX_HEIGHTS = 200
"""Measured heights in one campaign."""

MAX_HUBS = 200
"""Hubs in one joint distribution."""

MAX_HEIGHT_M = 2000.0
"""Any measured height or hub height [m]."""

MAX_VALUES_IN_MEMORY = 10**9
"""Draws times hubs returned as one array."""

MAX_DRAWS = 2**30
"""Draws streamed to a file."""

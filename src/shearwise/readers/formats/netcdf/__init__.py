"""netCDF files with wind by time and height, or with a variable per sensor."""

from shearwise.readers.formats.netcdf.layout import open_netcdf

__all__ = ["open_netcdf"]

"""Tells PyInstaller what it cannot see: the weights, and the modules that are imported by name."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, is_module_satisfies

datas = collect_data_files("thresholding", includes=["**/*.npz"])
hiddenimports = [
    *collect_submodules("thresholding._ext"),
    *collect_submodules("thresholding._files"),
]
for _extra in filter(is_module_satisfies, ("tifffile", "imagecodecs", "pillow_heif")):
    hiddenimports += collect_submodules(_extra, on_error="ignore")
# A program that uses Dask names it. Otherwise our optional support would bundle all of it.
excludedimports = ["dask"]

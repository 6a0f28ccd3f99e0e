"""Writes f = x + 10 y on [0, 4] x [0, 8] as other programs do, with their own libraries, into the working directory.

Files in good/ hold it at the centres of 4 x 4 cells, or give coordinates. Those in holed/ lack the value at the greatest x
and the least y. Those in tables/ hold 3 a for a from 0 to 4. Those in bad/ must be refused.
"""
import os
import shutil

import h5py
import hdf5storage
import netCDF4
import numpy as np

for folder in "good", "holed", "tables", "bad":
    os.mkdir(folder)
x, y = np.arange(4) + 0.5, 2 * np.arange(4) + 1.0
wide = np.linspace(-1, 5, 7)


def f(x=x, y=y):
    return x[None, :] + 10 * y[:, None]


def holed(value):
    values = f()
    values[0, -1] = value
    return values


def netcdf(path, values, dimensions, kind="NETCDF4", type="f8", group=None, name="height", attributes={}, **options):
    """Each dimension is its name, its coordinates or None, and their attributes. The library does the packing."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for size, (label, at, *more) in zip(np.shape(values), dimensions):
            file.createDimension(label, None if label == "time" else size)
            if at is not None:
                variable = file.createVariable(label, "f4", label)
                variable.setncatts(dict(*more))
                variable[:] = at
        variable = (file.createGroup(group) if group else file).createVariable(name, type, [d[0] for d in dimensions], **options)
        variable.setncatts(attributes)
        variable[:] = values


def hdf5(path, arrays, **options):
    with h5py.File(path, "w", **options) as file:
        for name, values in arrays.items():
            file[name] = values
    return h5py.File(path, "a")


def matlab(path, **arrays):
    hdf5storage.savemat(path, arrays, format="7.3", appendmat=False, store_python_metadata=False)


plain = [("y", y), ("x", x)]
for kind in "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4":
    netcdf(f"good/{kind}", f().T, plain[::-1], kind, "i2", attributes=dict(scale_factor=0.25, add_offset=40.0))
    netcdf(f"holed/{kind}", np.ma.masked_equal(holed(0), 0), plain, kind, "f4")
netcdf("good/north-first", f()[None, ::-1], [("time", [3]), ("lat", y[::-1]), ("lon", x)], zlib=True)
netcdf("good/by-axis", f(wide).T, [("a", wide, dict(axis="X")), ("b", y, dict(axis="Y"))], group="run")
netcdf("good/by-units", f().T, [("a", x, dict(units="degrees_east")), ("b", y)])
netcdf("good/section", f().T, [("distance", x), ("depth", y)])
netcdf("good/bare", f().T, [("x", None), ("y", None)])
netcdf("good/named-z", f(), plain, name="z")
netcdf("good/unsigned", f(), plain, "NETCDF3_CLASSIC", "i1", attributes=dict(_Unsigned="true", scale_factor=0.5))
netcdf("good/hole-beyond", np.ma.masked_where(np.tile(wide > 4.5, (4, 1)), f(wide)), [("y", y), ("x", wide)])
netcdf("holed/missing", holed(1e20), plain, type="f4", attributes=dict(missing_value=np.float32(1e20)))
netcdf("holed/range", holed(-5), plain, attributes=dict(valid_range=[0.0, 100.0]))
netcdf("holed/packed", np.ma.masked_equal(holed(0), 0), plain, type="i2", fill_value=-1, attributes=dict(scale_factor=0.5))
netcdf("bad/half-bare", f(), [("y", None), ("x", x)])
netcdf("bad/times", f(), [("time", y), ("x", x)])
netcdf("bad/curved", f(), [("j", None), ("i", None)], attributes=dict(coordinates="lon"))
with netCDF4.Dataset("bad/curved", "a") as file:
    file.createVariable("lon", "f8", ("j", "i"))[:] = f()
shutil.copy("good/NETCDF3_CLASSIC", "bad/truncated")
os.truncate("bad/truncated", os.path.getsize("bad/truncated") - 4)

hdf5("good/user-block", dict(u=f()), userblock_size=1 << 16).close()
hdf5("good/soft-link", {"run/3/h": f(wide), "run/3/g": -f(wide), "axes/e": wide, "run/3/x": h5py.SoftLink("/axes/e"),
                        "run/3/y": y, "last": h5py.SoftLink("run/3"), "u": h5py.SoftLink("last/h"),
                        "cycle": h5py.SoftLink("cycle")}).close()
hdf5("good/meshes", dict(zip("xy", np.meshgrid(x, y[::-1], indexing="ij")), h=f()[::-1].T)).close()
with hdf5("good/scales", dict(h=f()[::-1].T, east=x, north=y[::-1])) as file:
    for k, name in enumerate(["east", "north"]):
        file[name].make_scale()
        file["h"].dims[k].attach_scale(file[name])
with hdf5("good/labels", dict(h=f().T)) as file:
    file["h"].dims[0].label, file["h"].dims[1].label = "x", "y"
with hdf5("holed/fill-value", {}) as file:
    file.create_dataset("u", data=holed(-999), fillvalue=-999)
with hdf5("holed/fill-attribute", dict(u=holed(1e20).astype("f4"))) as file:
    file["u"].attrs["_FillValue"] = 1e20
with hdf5("bad/filter", {}) as file:
    file.create_dataset("u", data=np.ones((40, 40)), compression="lzf")
hdf5("bad/link", dict(u=h5py.ExternalLink("../good/labels", "h"))).close()

with hdf5("good/labels-and-lists", dict(h=f()[::-1], x=x, y=y[::-1])) as file:
    file["h"].dims[0].label, file["h"].dims[1].label = "row", "column"
hdf5("good/sparse-meshes", dict(zip("xy", np.meshgrid(x, y, indexing="ij", sparse=True)), h=f().T)).close()
hdf5("good/species", dict(X=np.sin(f()), Y=np.cos(f()), u=f())).close()
netcdf("good/added", -f(), plain, name="old")
with h5py.File("good/added", "a") as file:
    del file["old"]
    file["h"] = f()
netcdf("good/pressure", f(), [("p", y, dict(units="hPa")), ("lat", x)])
netcdf("good/auxiliary", f()[::-1], [("j", None), ("i", None)], name="u", attributes=dict(coordinates="lon lat north east"))
with netCDF4.Dataset("good/auxiliary", "a") as file:
    for name, values in dict(lon=f(), lat=-f(), north=f(0 * x)[::-1] / 10, east=f(y=0 * y)).items():
        file.createVariable(name, "f8", ("j", "i"))[:] = values
    file.createVariable("elevation", "f8", "i")[:] = -x
hdf5("good/slice", dict(x=x, y=y, z=np.ones((4, 4)), h=f())).close()
netcdf("bad/heights", f(), plain, name="z")
with netCDF4.Dataset("bad/heights", "a") as file:
    file.createVariable("mask", "f8", ("y", "x"))[:] = 1
hdf5("bad/several", dict(T=f(), S=f())).close()
hdf5("bad/complex", dict(u=1j * f(), v=f())).close()

matlab("good/matlab", U=f(), note="a text", dt=0.1)
matlab("good/matlab-columns", U=f(), x=x[:, None], y=y[:, None])
matlab("good/matlab-rows", U=f(wide), x=wide[None, :], y=y[None, :])
matlab("good/matlab-ndgrid", U=f(wide).T, x=wide, y=y)
matlab("good/matlab-meshgrid", **dict(zip("XY", np.meshgrid(wide, y))), Z=f(wide))

# Coordinates that no dimension ties to the data. These descend, so that it shows if they are passed over.
with hdf5("good/cited-lists", dict(u=f()[::-1], east=x, north=y[::-1])) as file:
    file["u"].attrs["coordinates"] = "north east"
with hdf5("good/cited-paths", {"run/u": f(wide)[::-1], "mesh/a": wide, "mesh/b": y[::-1]}) as file:
    file["run/u"].attrs["coordinates"] = "../mesh/a /mesh/b"
hdf5("good/lists-above", {"run/3/u": f()[::-1], "x": x, "y": y[::-1]}).close()
hdf5("good/lists-aside", {"fields/u": f()[::-1], "grid/x": x, "grid/y": y[::-1]}).close()
netcdf("good/parent-group", f()[::-1], [("lat", y[::-1]), ("lon", x)], group="model/run")
for k, (east, north) in enumerate([("degreeE", "degreeN"), ("degrees_E", "degrees_N"), ("degree_east", "degreesN")]):
    netcdf(f"good/units-{k}", f().T, [("a", x, dict(units=east)), ("b", y, dict(units=north))])
matlab("good/matlab-lon-lat", U=f()[::-1], lon=x, lat=y[::-1])
matlab("good/matlab-square-ndgrid", **dict(zip("XY", np.meshgrid(x, y, indexing="ij"))), U=f().T)
matlab("good/matlab-lon-lat-ndgrid", **dict(zip(["lon", "lat"], np.meshgrid(x, y, indexing="ij"))), U=f().T)
matlab("good/matlab-lists-and-ndgrid", **dict(zip("XY", np.meshgrid(x, y, indexing="ij"))), x=x, y=y, U=f().T)
matlab("good/matlab-struct", run=dict(U=f()[::-1], x=x, y=y[::-1]))
matlab("bad/matlab-curved", X=f(y=y / 100), Y=f(x / 100), U=f())
matlab("good/matlab-numbered", **dict(zip(["X1", "X2"], np.meshgrid(x, y, indexing="ij"))), u=f().T)
netcdf("good/indices", f()[::-1], [("j", np.arange(4)), ("i", np.arange(4))], attributes=dict(coordinates="lon lat"))
with netCDF4.Dataset("good/indices", "a") as file:
    file.createVariable("lon", "f8", "i")[:] = x
    file.createVariable("lat", "f8", "j")[:] = y[::-1]
hdf5("bad/nameless-meshes", dict(zip("ab", np.meshgrid(x, y, indexing="ij")), u=f().T)).close()
hdf5("bad/stacked-meshes", dict(coords=np.meshgrid(x, y, indexing="ij"), u=f().T)).close()
hdf5("bad/nameless-lists", dict(u=f(wide), a=wide, b=y)).close()
hdf5("bad/two-grids", {"u": f(), "coarse/x": x, "coarse/y": y, "fine/x": x / 2, "fine/y": y / 2}).close()
with hdf5("bad/transform", dict(u=f())) as file:
    file["u"].attrs["transform"] = [1, 0, 0, 0, -2, 8]
with hdf5("bad/spacing-of-file", dict(u=f())) as file:
    file.attrs["dx"] = 0.37
with hdf5("bad/cited-in-vain", dict(u=f())) as file:
    file["u"].attrs["coordinates"] = "lon lat"


def stored(path, values, **attributes):
    """The numbers are written as they are."""
    with hdf5(path, dict(u=values)) as file:
        file["u"].attrs.update(attributes)


stored("good/signed", (2 * f() - 100).astype("i1").view("u1"), _Unsigned="false", scale_factor=0.5, add_offset=50.0)
stored("good/stored-range", (2 * f() + 1000).astype("i2"), scale_factor=0.5, add_offset=-500.0, valid_range=[1000.0, 2000])
stored("good/unpacked-range", (2 * f() + 1000).astype("i2"), scale_factor=0.5, add_offset=-500.0, valid_range=[0.0, 100])
stored("holed/signed", (2 * holed(0) - 100).astype("i1"), _Unsigned="false", scale_factor=0.5, add_offset=50.0, _FillValue=np.int8(-100))
stored("holed/nodata", holed(-9999), nodata=-9999)
stored("bad/either-range", (2 * f()).astype("i2"), scale_factor=0.5, valid_range=[0.0, 100])
stored("bad/slope", (2 * f()).astype("i2"), Slope=0.5)
with hdf5("bad/matlab-object", dict(T=np.array([[0xDD000000], [2], [1], [1], [1], [1]], "u4"), other=f())) as file:
    file["T"].attrs["MATLAB_class"] = np.bytes_("table")
with netCDF4.Dataset("good/enum", "w") as file:
    file.createDimension("y", 4)
    file.createDimension("x", 4)
    codes = (2 * f()).astype("u1")
    kind = file.createEnumType("u1", "soil", {f"soil{code}": code for code in codes.flat})
    file.createVariable("u", kind, ("y", "x"))[:] = codes
    file["u"].scale_factor = 0.5
    file.createVariable("other", "f8", ("y", "x"))[:] = 7

for name, corner in dict(corner="xllcorner -1\nyllcorner 0", centre="XLLCENTER -0.5\nYLLCENTER 1").items():
    np.savetxt(f"good/esri-{name}", f(np.arange(-0.5, 5))[::-1], header=f"ncols 6\nnrows 4\n{corner}\ndx 1\ndy 2", comments="")
np.savetxt("holed/esri", holed(-1)[::-1], header="ncols 4\nnrows 4\nxllcorner 0\nyllcorner 0\ndx 1\ndy 2\nNODATA_value -1", comments="")

a = np.arange(5.0)
netcdf("tables/netcdf", 3 * a, [("time", a)], type="i2", attributes=dict(scale_factor=0.5))
netcdf("tables/descending", 3 * a[::-1], [("depth", a[::-1])], "NETCDF3_CLASSIC")
hdf5("tables/lists", dict(day=a, u=3 * a)).close()
hdf5("tables/rows", dict(rain=[a, 3 * a])).close()
matlab("tables/matlab", rain=np.c_[a, 3 * a])
matlab("tables/matlab-square", rain=np.array([[0.0, 0], [4, 12]]))
matlab("tables/matlab-lists", t=a[:, None], rain=3 * a[:, None])
hdf5("tables/place", dict(t=a, x=3 * a)).close()
with open("tables/words", "w") as file:
    file.write("day,f,note\n0,0,dry\n4,12,wet\n")
np.savetxt("tables/text", np.c_[a, 3 * a][::-1])

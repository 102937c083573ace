"""Small sweeps for the service's tests."""

import seisweep

# A synthetic planet: a crust on a uniform ball.
PLANET = {
    "depth_km": [0, 40, 40, 3000],
    "vp_km_s": [6.0, 6.0, 8.0, 8.0],
    "vs_km_s": [3.5, 3.5, 4.5, 4.5],
    "density_g_cm3": [2.7, 2.7, 3.3, 3.3],
}


def planet(**changed):
    return seisweep.Model.profile(**PLANET | changed)


def crust_axis(name="crust", **change):
    return {"name": name, "model": "vs", "depth_km": [0, 40], **change}


def sweep(name, *axes, **more):
    return {"name": name, "model": planet(), "dispersion": {"periods": [30, 60]}, "vary": list(axes), **more}


def period_sweep(name, count, **more):
    """Case k has the one period 100 + k, by which the probe knows it."""
    return sweep(name, {"name": "t", "request": "periods", "set": f"100:{99 + count}:{count}"}, **more)


def period_sweep_file(path, count):
    """`period_sweep` as a file."""
    rows = [PLANET, *zip(*PLANET.values(), strict=True)]
    path.with_suffix(".csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    axis = f'name = "t"\nrequest = "periods"\nset = "100:{99 + count}:{count}"'
    path.write_text(f'model = "{path.stem}.csv"\n[dispersion]\nperiods = [30, 60]\n[[vary]]\n{axis}\n')
    return path


def undisturbed_rows(client, count):
    """The rows of `period_sweep`, by direct calls. Periods over 1,554 s have none."""
    roots = (client.dispersion(planet(), periods_s=100 + case).rows() for case in range(count))
    return [{"case": case, "t": 100.0 + case, **root} for case, found in enumerate(roots) for root in found]


def rows_of(client, name, **options):
    return list(client.query(name, **options).rows())

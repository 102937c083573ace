"""One synthetic planet and one synthetic crust, written out in each format."""

PLANET = {
    "depth_km": [0, 30, 30, 3000, 3000, 5000, 5000, 6371],
    "vp_km_s": [6.0, 6.0, 8.0, 13.5, 8.1, 10.2, 11.0, 11.3],
    "vs_km_s": [3.5, 3.5, 4.5, 7.2, 0, 0, 3.5, 3.7],
    "density_g_cm3": [2.7, 2.7, 3.3, 5.5, 9.9, 12.1, 12.7, 13.1],
}
CRUST = {
    "thickness_km": [2.5, 30, 0],
    "vp_km_s": [3.6, 6.3, 8.1],
    "vs_km_s": [2.0, 3.5, 4.5],
    "density_g_cm3": [2.2, 2.8, 3.3],
}


def rows(model, layout, **scales):
    """A line for each row, as `layout` formats depth or thickness `z`, radius `r`, `vp`, `vs` and `rho`."""
    lines = []
    for z, vp, vs, rho in zip(*model.values(), strict=True):
        values = {"z": z, "r": 6371 - z, "vp": vp, "vs": vs, "rho": rho}
        lines.append(layout.format(**{name: f"{value * scales.get(name, 1):.10g}" for name, value in values.items()}))
    return lines


def text(*lines):
    return "\n".join(lines) + "\n"


def model96(*lines, symmetry="ISOTROPIC", earth="FLAT EARTH"):
    header = ["MODEL.01", "Crust 2 of 3", symmetry, "KGS", earth, "1-D", "CONSTANT VELOCITY", "LINE08", "", "10", "11"]
    return text(*header, "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS", *lines)


SI = {"z": 1e3, "r": 1e3, "vp": 1e3, "vs": 1e3, "rho": 1e3}
TAUP = rows(PLANET, "{z} {vp} {vs} {rho}")
ND = text(*TAUP[:2], "mantle", *TAUP[2:4], "outer-core", *TAUP[4:6], "inner-core", *TAUP[6:])
CSV = text("thickness_km,vp_km_s,vs_km_s,density_g_cm3", *rows(CRUST, "{z},{vp},{vs},{rho}"))
GEOPSY = text("3", *rows(CRUST, "{z} {vp} {vs} {rho}", **SI))


def deck(flags="0 1.0 1", counts="8 2 4", layout="{r} {rho} {vp} {vs} 0 0"):
    return text("A planet", flags, counts, *rows(PLANET, layout, **SI)[::-1])


# name: the file's text, its format if looking does not tell, and the model that it holds
FILES = {
    "plain.nd": (ND, None, PLANET),
    "labelled.txt": (ND, None, PLANET),
    "titled.tvel": (text("P model (8 rows) 1 2", "3 4", *TAUP), None, PLANET),
    "untitled.tvel": (text(*TAUP), None, PLANET),
    "deck.txt": (deck(), None, PLANET),
    "nine-columns.card": (deck("0 1. 1", layout="{r} {rho} {vp} {vs} 0 0 0 0 0"), None, PLANET),
    "centre-first.bm": (
        text(
            "NAME p",
            "ANELASTIC F",
            "UNITS m",
            "COLUMNS radius rho vp vs",
            *rows(PLANET, "{r} {rho} {vp} {vs}", **SI)[::-1],
        ),
        None,
        PLANET,
    ),
    "km-with-si.txt": (
        text(
            " anelastic false",
            " COLUMNS depth vs vp rho",
            " UNITS km",
            *rows(PLANET, "{z} {vs} {vp} {rho}", **SI | {"z": 1}),
        ),
        None,
        PLANET,
    ),
    "emc-prem.csv": (text(*rows(PLANET, "{r},{z},{rho},{vp},{vp},{vs},{vs},1,0,0")), None, PLANET),
    "emc-ak135.csv": (text(*rows(PLANET, "{z},{rho},{vp},{vs},0,0")), None, PLANET),
    "radius.csv": (
        text("Radius [m]|Vpv [m/s]|Vsv [m/s]|rho [kg/m^3]", *rows(PLANET, "{r}|{vp}|{vs}|{rho}", **SI)),
        None,
        PLANET,
    ),
    "crust.csv": (CSV, None, CRUST),
    "savetxt.dat": (
        text("# h (km)  vs (km/s)  vp (km/s)  rho (g/cc)", *rows(CRUST, "{z} {vs} {vp} {rho}")),
        None,
        CRUST,
    ),
    "units-below.csv": (
        text("Thickness,Vp,Vs,Density", "m,m/s,m/s,kg/m³", *rows(CRUST, "{z},{vp},{vs},{rho}", **SI)),
        None,
        CRUST,
    ),
    "tops.csv": (
        CSV.replace("thickness", "top").replace("\n0,", "\n32.5,").replace("\n2.5,", "\n0,").replace("\n30,", "\n2.5,"),
        None,
        CRUST,
    ),
    "half-space.csv": (CSV.replace("\n0,", "\nHalf-space,"), None, CRUST),
    "blank-half-space.csv": (CSV.replace("\n0,", "\n,"), None, CRUST),
    "crust.mod": (model96(*rows(CRUST, "{z} {vp} {vs} {rho} 0 0 0 0 1 1")), None, CRUST),
    "geopsy.txt": ("# Layered model 7: value=0.5\n" + GEOPSY, None, CRUST),
    "pygrt": (text(*rows(CRUST, "{z} {vp} {vs} {rho}")), "pygrt", CRUST),
    "pygrt-tops": ("0 3.6 2 2.2\n2.5 6.3 3.5 2.8\n32.5 8.1 4.5 3.3", "PyGRT", CRUST),
    "fk": (text(*rows(CRUST, "{z} {vs} {vp} {rho} 0 0")), "fk", CRUST),
    "bare": (text(*rows(CRUST, "7 {vs} {z} {vp} {rho}", vs=1e3)), "columns:-,vs_m_s,h_km,vp_km_s,rho_g_cc", CRUST),
}

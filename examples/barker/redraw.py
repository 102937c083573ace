"""Redraws the cases of Barker (1970) as barker.png: exact generalized rays, and his two-term expansion over them.

The models are those of his Table 1. The moment rate is a triangle of base 0.2 s.
"""

import matplotlib.pyplot as plt

import seisweep

MODELS = {  # vp, vs and density, in a layer 1 km thick and in the half-space
    "Half-space": [(1.73, 1, 1)],
    "Model I": [(1.73, 1, 1), (1.9, 1.1, 1.65)],
    "Model II": [(1.73, 0.76, 1.17), (1.9, 1.1, 1.65)],
    "Model III": [(2.16, 1, 1), (2.29, 1.1, 1.65)],
}
SOURCES = {"P": "p:1e15", "SV": "sv:1e15", "P + SV": "psv:1e15,1e15", "P + 0.2 SV": "psv:1e15,2e14"}
CASES = [  # the model, the source's depth, the distance and the length of the record
    ("Half-space", 0.5, 5, 7),
    ("Half-space", 0.5, 10, 13),
    ("Model I", 0.5, 5, 7),
    ("Model I", 0.5, 10, 13),
    ("Model I", 0.05, 5, 7),
    ("Model II", 0.5, 5, 9),
    ("Model III", 0.5, 5, 7),
]
FORMS = {"exact": ({}, "black", "-"), "two terms": ({"bessel_terms": 2}, "tab:orange", "--")}

figure, panels = plt.subplots(len(CASES), 2 * len(SOURCES), figsize=(22, 13), layout="constrained")
with seisweep.connect() as client:
    for row, (name, depth_km, distance_km, duration_s) in zip(panels, CASES, strict=True):
        vp, vs, density = zip(*MODELS[name], strict=True)
        model = seisweep.Model.layers(thickness_km=[1, 0][-len(vp) :], vp_km_s=vp, vs_km_s=vs, density_g_cm3=density)
        request = {"depth_km": depth_km, "distances_km": distance_km, "duration_s": duration_s, "dt_s": 0.01}
        row[0].set_ylabel(f"{name}\ndepth {depth_km} km, at {distance_km} km\ndisplacement (m)")
        for pair, (label, source) in zip(row.reshape(-1, 2), SOURCES.items(), strict=True):
            for form, (settings, colour, style) in FORMS.items():
                result = client.synth(
                    model, method="cagniard", source=source, stf="triangle:0.2", **request, **settings
                )
                for panel, component in zip(pair, "zr", strict=True):
                    panel.plot(result["time_s"][0], result[f"{component}_m"][0], style, c=colour, lw=0.9, label=form)
                    panel.set(title=f"{label}, {component.upper()}", xlim=(0.4 * distance_km, duration_s))
figure.supxlabel("time (s)")
figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
figure.savefig("barker.png", dpi=90)

"""Vorwerk's (2016) source models in his four shells, with 200 electrodes."""

import resource

import numpy as np
from common import compare, lead_field, make, run, sphere_electrodes, sphere_mesh, sphere_sources, table
from plots import Plot
from quality import unknowns
from spheres import closed_form, tangential_magnetometers

MODELS = ("harmonic", "venant", "partial-integration", "whitney", "subtraction", "local-subtraction")


def in_spheres(report, folder):
    system = make(folder / "surfaces.h5", "stiffness-assemble", sphere_mesh(folder, "surfaces"))
    for kind, sensors in {"EEG": sphere_electrodes(folder, 200), "MEG": tangential_magnetometers(folder)}.items():
        transfer = make(folder / f"all-{sensors.name}", "transfer-matrix", system, sensors, "--keep", "all")
        plot = Plot(folder, f"source-models-{kind.lower()}", f"The source models of cg in four shells, {kind}")
        for eccentricity in (0.5, 0.9, 0.99):
            points = sphere_sources(folder, eccentricity, kind == "MEG")
            exact = lead_field(closed_form(folder), sensors, points)
            sources = make(folder / f"{system.stem}-{points.stem}.h5", "sourcespace", system, "--points", points)
            targets = {"subtraction": (None, 0.03)} if kind == "EEG" else {}
            if (kind, eccentricity) == ("EEG", 0.99):
                targets["whitney"] = 0.016, 0.038
            for model in MODELS:
                field = folder / f"{model}-{points.stem}.h5"
                errors = compare(make(field, "leadfield", system, transfer, sources, "--source-model", model), exact)
                found = np.median(errors["rdm"]), errors["rdm"].max()
                case, most = f"{kind} at {eccentricity}, {model}", targets.get(model, (None, None))
                report.add(case, "median RDM", found[0], most=most[0])
                report.add(case, "max RDM", found[1], most=most[1])
                report.add(case, "max |lnMAG|", abs(errors["lnmag"]).max())
                plot.add(model, eccentricity, errors)
                if model == "subtraction" and kind == "EEG":
                    targets["local-subtraction"] = 1.1 * np.array(found)


def with_fine_layers(report, folder):
    """Subtraction needs small cells across the skull and the scalp too, so further spheres divide them."""
    shells, radii = folder / "fine-shell", ",".join(map(str, range(78, 93, 2)))
    make(shells.with_suffix(".nii"), "headphantom", "--spheres", radii, "--surfaces", shells, "--edge", 1.5)
    layers = [("brain", 0.33), ("csf", 1.79), *[("skull", 0.01)] * 3, *[("scalp", 0.43)] * 3]
    content = [(k, f"{role}{k}", role, sigma) for k, (role, sigma) in enumerate(layers, 1)]
    tissues = table(folder / "fine-tissues.tsv", "label name role conductivity", content)
    surfaces = [folder / f"{shells.name}{k}.off" for k, *_ in content]
    mesh = make(folder / "fine-mesh.h5", "tetmesh", *surfaces, "--tissues", tissues, "--size", 1.7)
    system, sensors = make(folder / "fine.h5", "stiffness-assemble", mesh), sphere_electrodes(folder, 200)
    transfer = make(folder / "fine-transfer.h5", "transfer-matrix", system, sensors, "--keep", "all")
    points = sphere_sources(folder, 0.99)
    sources = make(folder / "fine-sources.h5", "sourcespace", system, "--points", points)
    report.add("fine layers", "nodes", unknowns(system), most=519_000)
    most = None, 0.03
    for model in ("subtraction", "local-subtraction"):
        field = make(folder / f"fine-{model}.h5", "leadfield", system, transfer, sources, "--source-model", model)
        rdm = compare(field, lead_field(closed_form(folder), sensors, points))["rdm"]
        report.add(f"fine layers, EEG at 0.99, {model}", "median RDM", np.median(rdm), most=most[0])
        report.add(f"fine layers, EEG at 0.99, {model}", "max RDM", rdm.max(), most=most[1])
        most = 1.1 * np.median(rdm), 1.1 * rdm.max()


def subtraction_race(report, folder):
    """Seconds of one core for each further source."""
    system = make(folder / "surfaces.h5", "stiffness-assemble", sphere_mesh(folder, "surfaces"))
    sensors = sphere_electrodes(folder, 200)
    transfer = make(folder / f"all-{sensors.name}", "transfer-matrix", system, sensors, "--keep", "all")

    def seconds(model, count):
        points = sphere_sources(folder, 0.989, count=count)
        run("sourcespace", system, "--points", points, "-o", folder / "timed-sources.h5")
        options = ["--source-model", model, "--threads", 1, "-o", folder / "timed.h5"]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run("leadfield", system, transfer, folder / "timed-sources.h5", *options)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    each = {}
    for model, count in {"subtraction": 192, "local-subtraction": 6000}.items():
        each[model] = (seconds(model, count) - seconds(model, 1)) / (count - 1)
        report.add("spheres, 200 electrodes", f"{model}: ms per source", 1e3 * each[model])
    ratio = each["subtraction"] / each["local-subtraction"]
    report.add("spheres, 200 electrodes", "times faster when local", ratio, least=50)

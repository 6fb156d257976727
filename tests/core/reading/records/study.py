"""A simulated camera study, written out as each program would export it."""

import csv
import io
import json
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

MARTEN = ("Martes", "americana", "American Marten")
OTHERS = [("Antilocapra", "americana", "Pronghorn"), ("Vulpes", "vulpes", "Red Fox")]
CLOCK = timezone(timedelta(hours=12))


@dataclass
class Study:
    """`deployments` are (name, place, year, start, end), and `records` (deployment, time, taxon).

    `days` holds the marten's history at each place and year, day by day from its start.
    """

    deployments: list
    records: list
    days: dict

    def histories(self, length=7):
        """Each site's visits, worked out here with no help from the reader."""

        def visit(days):
            return "1" if "1" in days else "0" if "0" in days else "."

        return {
            site: "".join(visit(days[i : i + length]) for i in range(0, len(days), length))
            for site, days in self.days.items()
        }


def simulate(seed=0, places=12, years=(2024,), psi=0.6, daily=0.08):
    """Each place has two deployments a year, with up to three days between them."""
    rng, study = np.random.default_rng(seed), Study([], [], {})
    for year in years:
        for number in range(places):
            place, present = f"P{number + 1:02}", rng.random() < psi or number == 0
            start, days = datetime(year, 6, 1 + int(rng.integers(10))), ""
            for part in "ab":
                days += "." * int(rng.integers(4) * (part == "b"))
                name, length = f"{place}-{year}{part}", int(rng.integers(8, 16))
                first = start + timedelta(len(days))
                last = first + timedelta(length - 1, hours=23, minutes=50)
                study.deployments.append((name, place, year, first + timedelta(minutes=5), last))
                for day in range(length):
                    time = first + timedelta(day, minutes=int(rng.integers(10, 1420)))
                    seen = present and (rng.random() < daily or not study.records)
                    study.records += [(name, time, MARTEN)] * seen
                    study.records += [(name, time, o) for o in OTHERS if rng.random() < 0.1]
                    days += str(int(seen))
            study.days[f"{place} {year}" if len(years) > 1 else place] = days
    return study


def histories_of(survey):
    """As `Study.histories` gives them."""
    rows = ("".join("." if np.isnan(y) else f"{y:.0f}" for y in row) for row in survey.detections)
    return dict(zip(survey.site_names, (row.rstrip(".") for row in rows), strict=True))


def table(header, rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([header.split(","), *rows])
    return text.getvalue().encode()


def loose(files):
    opened = [io.BytesIO(content) for content in files.values()]
    for file, name in zip(opened, files, strict=True):
        file.name = name
    return opened


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file


def camtrap_dp(study):
    """Deployments are on the local clock, and observations in UTC."""

    def utc(time):
        return f"{time.replace(tzinfo=CLOCK).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"

    deployments = [
        (name, f"id-{place}", place, *(t.replace(tzinfo=CLOCK).isoformat() for t in ends), "false")
        for name, place, _, *ends in study.deployments
    ]
    seen = [
        (
            f"o{i}",
            name,
            utc(time),
            utc(time),
            "event",
            "animal",
            " ".join(taxon[:2]),
            1,
            "human",
            0.4,
        )
        for i, (name, time, taxon) in enumerate(study.records)
    ]
    blanks = [
        (f"b{i}", name, utc(start), utc(start), "event", "blank", "", "", "machine", 0.3)
        for i, (name, _, _, start, _) in enumerate(study.deployments)
    ]
    taxa = [
        {"scientificName": " ".join(taxon[:2]), "vernacularNames": {"nld": "?", "eng": taxon[2]}}
        for taxon in (MARTEN, *OTHERS)
    ]
    return {
        "datapackage.json": json.dumps({"taxonomic": taxa}).encode(),
        "deployments.csv": table(
            "deploymentID,locationID,locationName,deploymentStart,deploymentEnd,timestampIssues",
            deployments,
        ),
        "media.csv": table(
            "mediaID,deploymentID,timestamp,filePath",
            [(f"m{row[0]}", row[1], row[2], "a.jpg") for row in seen],
        ),
        "observations.csv": table(
            "observationID,deploymentID,eventStart,eventEnd,observationLevel,observationType,"
            "scientificName,count,classificationMethod,classificationProbability",
            blanks + seen,
        ),
    }


def wildlife_insights(study, sequences=False):
    rows = [
        (7, name, f"i{i}", f"gs://{i}.jpg", 0, "Ana", *taxon, time, i % 2, 0.2)
        for i, (name, time, taxon) in enumerate(study.records)
    ]
    name, _, _, start, _ = study.deployments[0]
    rows.append((7, name, "b", "gs://b.jpg", 1, "Computer vision", "", "", "Blank", start, 0, 0.3))
    header = (
        "project_id,deployment_id,image_id,location,is_blank,identified_by,genus,species,"
        "common_name,timestamp,highlighted,cv_confidence"
    )
    files = {
        "cameras.csv": table(
            "project_id,camera_id,camera_name,make,model", [(7, 1, "c", "R", "H")]
        ),
        "deployments.csv": table(
            "project_id,deployment_id,placename,start_date,end_date,camera_functioning",
            [
                (7, n, place, *ends, "Camera Functioning")
                for n, place, _, *ends in study.deployments
            ],
        ),
        "projects.csv": table(
            "project_id,project_name,metadata_license,count_optional", [(7, "A", "CC0", 1)]
        ),
        "Data-Use-And-Citation-Guide.pdf": b"%PDF-1.4\x00\xff",
    }
    if sequences:
        header = header.replace("image_id", "sequence_id").replace("timestamp", "start_time")
        return files | {"sequences.csv": table(header, rows)}
    return files | {
        "images_1.csv": table(header, rows[::2]),
        "images_2.csv": table(header, rows[1::2]),
    }


def _place(deployment):
    return deployment.partition("-")[0]


def camtrapr(study, calendar=False):
    """The days between a place's two deployments are a problem period."""
    records = [
        (i, _place(name), taxon[2], time, time.date(), time.time(), i % 2, f"img/{_place(name)}")
        for i, (name, time, taxon) in enumerate(study.records, 1)
    ]
    header = ",Station,Species,DateTimeOriginal,Date,Time,delta.time.days,Directory"
    files, pairs = {"recordTable.csv": table(header, records)}, study.deployments
    stations = []
    for (_, place, year, setup, stop), (*_, resume, retrieval) in zip(
        pairs[::2], pairs[1::2], strict=True
    ):
        down = (stop + timedelta(1)).date(), (resume - timedelta(1)).date()
        down = down if down[0] <= down[1] else ("NA", "NA")
        stations.append((place, year, setup.date(), retrieval.date(), *down))
    if not calendar:
        header = "Station,session,Setup_date,Retrieval_date,Problem1_from,Problem1_to"
        return files | {"camtraps.csv": table(header, stations)}

    def cell(day, setup, retrieval, stop, resume):
        if not setup <= day <= retrieval:
            return "NA"
        return 0 if stop != "NA" and stop <= day <= resume else 0.5 if day == setup else 1

    years = sorted({row[1] for row in stations})
    days = [datetime(year, 6, 1).date() + timedelta(i) for year in years for i in range(50)]
    rows = [(f"{p}__SESS_{y}", *(cell(day, *rest) for day in days)) for p, y, *rest in stations]
    return files | {"CameraOperation.csv": table("," + ",".join(map(str, days)), rows)}


def birdnet(study, form="csv"):
    """Recordings start two hours before a call, so that some run past midnight."""
    calls = [(name, time, taxon, 0.8) for name, time, taxon in study.records]
    calls += [(name, start, MARTEN, 0.15) for name, _, _, start, _ in study.deployments]
    sites = [(place, start.date(), end.date()) for _, place, _, start, end in study.deployments]
    files, rows = {"sites.csv": table("site,start,end", sites)}, {}
    for name, time, (genus, epithet, common), score in calls:
        folder, stem = _place(name), f"SM4_{time - timedelta(hours=2):%Y%m%d_%H%M%S}"
        full, path = f"{genus} {epithet}", f"D:\\audio\\{folder}\\Data\\{stem}.wav"
        file, row = {
            "csv": ("BirdNET_CombinedTable.csv", (7200.0, 7203.0, full, common, score, path)),
            "each": (f"{folder}/{stem}.BirdNET.results.csv", (7200.0, 7203.0, full, common, score)),
            "raven": (
                "table.txt",
                (1, "Spectrogram 1", 1, 9e5, 9e5, common, "x", score, path, 7200),
            ),
            "kaleidoscope": (
                "k.csv",
                ("/audio", folder, f"{stem}.wav", 7200, 3, full, common, score),
            ),
        }[form]
        rows.setdefault(file, []).append(row)
    header = {
        "csv": "Start (s),End (s),Scientific name,Common name,Confidence,File",
        "each": "Start (s),End (s),Scientific name,Common name,Confidence",
        "raven": "Selection,View,Channel,Begin Time (s),End Time (s),Common Name,Species Code,"
        "Confidence,Begin Path,File Offset (s)",
        "kaleidoscope": "INDIR,FOLDER,IN FILE,OFFSET,DURATION,scientific_name,common_name,"
        "confidence",
    }[form]
    separator = "\t" if form == "raven" else ","
    return files | {name: table(header, each, separator) for name, each in rows.items()}


def plain(study):
    """As people keep their own spreadsheets, with the records naming only the deployment."""
    return {
        "where.csv": table(
            "deployment,location,start,end", [(n, p, *e) for n, p, _, *e in study.deployments]
        ),
        "what.csv": table(
            "deployment,time,species", [(n, t, taxon[2]) for n, t, taxon in study.records]
        ),
    }


WRITERS = {
    "Camtrap DP": camtrap_dp,
    "Wildlife Insights images": wildlife_insights,
    "Wildlife Insights sequences": lambda study: wildlife_insights(study, sequences=True),
    "camtrapR": camtrapr,
    "camtrapR calendar": lambda study: camtrapr(study, calendar=True),
    "BirdNET": birdnet,
    "BirdNET for each recording": lambda study: birdnet(study, "each"),
    "BirdNET for Raven": lambda study: birdnet(study, "raven"),
    "BirdNET for Kaleidoscope": lambda study: birdnet(study, "kaleidoscope"),
    "plain": plain,
}


def answers_for(writer):
    return {"species": MARTEN[2]} | ({"threshold": 0.5} if "BirdNET" in writer else {})

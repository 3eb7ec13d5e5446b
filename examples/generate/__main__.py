from pathlib import Path

from examples.generate import clinic, depot, school, village

JOBS = {"school": school.files, "depot": depot.files, "village": village.files, "clinic": clinic.files}

if __name__ == "__main__":
    for job, files in JOBS.items():
        for name, text in files().items():
            (Path(__file__).parent.parent / job / name).write_text(text, encoding="utf-8")

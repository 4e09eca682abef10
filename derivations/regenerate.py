"""Write the documents of this folder again, or with --check say which are out of date."""

import argparse
import sys
from pathlib import Path

from generator.appendix import appendix_document
from generator.linear import linear_document
from generator.projectors import projectors_document
from generator.stabilisers import stabiliser_document
from generator.stored import stored_document

import symparent as sp
from symparent.runtime.files import read_text

DOCUMENTS = {
    "appendix": appendix_document,
    "aklt": lambda: linear_document(sp.load_problem("aklt")),
    "toric-code": lambda: stabiliser_document(sp.load_problem("toric-code")),
    "kagome-rvb": lambda: stored_document(sp.load_hamiltonian("kagome-rvb-simplest")),
    "kagome-projectors": lambda: projectors_document(sp.load_hamiltonian("kagome-rvb-projectors")),
}


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=DOCUMENTS, help="just this document")
    parser.add_argument("--check", action="store_true", help="write nothing; exit 1 if stale")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent, help="default: here")
    args = parser.parse_args(argv)
    stale = False
    for name in [args.only] if args.only else DOCUMENTS:
        path, text = args.folder / f"{name}.tex", DOCUMENTS[name]()
        if path.exists() and read_text(path) == text:
            print(f"{path.name}: up to date")
        elif args.check:
            print(f"{path.name}: out of date; run python derivations/regenerate.py")
            stale = True
        else:
            path.write_text(text, encoding="utf-8")
            print(f"{path.name}: written")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())

"""Write the documents of this folder again, or with --check say which are out of date."""

import argparse
import sys
from pathlib import Path

import symparent as sp
from symparent.exports.derivation.algebra import appendix_document
from symparent.proofs.proof import read_proof
from symparent.runtime.files import read_text

FOLDER = Path(__file__).parent
DOCUMENTS = {
    "appendix": appendix_document,
    "aklt": lambda: sp.export(sp.solve("aklt"), "derivation"),
    "toric-code": lambda: sp.export(sp.solve("toric-code", objective="flips"), "derivation"),
    "kagome-rvb": lambda: sp.export(sp.load_hamiltonian("kagome-rvb-simplest"), "derivation"),
    "kagome-projectors": lambda: sp.export(
        sp.load_hamiltonian("kagome-rvb-projectors"), "derivation"
    ),
    "honeycomb-aklt": lambda: sp.export(read_proof(FOLDER / "honeycomb-aklt.json"), "latex"),
}


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=DOCUMENTS, help="just this document")
    parser.add_argument("--check", action="store_true", help="write nothing; exit 1 if stale")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="default: here")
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

"""Redraw the figures of Giudici, Cirac and Schuch, arXiv:2203.07443.

python examples/paper_figures.py                 all of them, into figures/
python examples/paper_figures.py aklt -o here    only one
"""

import argparse
import time
from pathlib import Path

from paper import aklt, kagome, toric_code

FIGURES = {
    "aklt": aklt.descent,
    "toric-code": toric_code.descent,
    "kagome-bases": kagome.basis_sizes,
    "kagome-fits": kagome.fits,
    "kagome-12-sites": lambda: kagome.spectra("2,0;0,2"),
    "kagome-18-sites": lambda: kagome.spectra("3,0;0,2"),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("figures", nargs="*", metavar="FIGURE", help=", ".join(FIGURES))
    parser.add_argument("-o", "--output", type=Path, default=Path("figures"), metavar="FOLDER")
    parser.add_argument("--format", choices=("png", "pdf", "svg"), default="png")
    args = parser.parse_args()
    if unknown := set(args.figures) - set(FIGURES):
        parser.error(f"no figure '{min(unknown)}'; choose from {', '.join(FIGURES)}")
    args.output.mkdir(parents=True, exist_ok=True)
    for name in args.figures or FIGURES:
        start, path = time.process_time(), args.output / f"{name}.{args.format}"
        FIGURES[name]().savefig(path, dpi=100)
        print(f"wrote {path} ({time.process_time() - start:.0f} s of CPU)", flush=True)


if __name__ == "__main__":
    main()

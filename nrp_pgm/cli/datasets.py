"""nrp-pgm datasets"""

from nrp_pgm.cli._console import show, show_table


def command() -> None:
    """List the problems that can be loaded by name."""
    from nrp_pgm.datasets import BUILT_IN
    from nrp_pgm.datasets.public import catalogue

    rows = [(name, "built in", description) for name, description in BUILT_IN.items()]
    rows += [
        (name, "here" if data.path.exists() else "not yet", data.credit)
        for name, data in catalogue().items()
    ]
    show_table(("name", "file", "credit"), rows)
    show()
    show("A public set is downloaded at its first use, or read from the folder in NRP_PGM_DATA.")

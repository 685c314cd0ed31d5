"""Studies without worker processes, which take seconds to start."""

from unittest.mock import patch

import nrp_pgm as nrp
from nrp_pgm.study.tasks import perform


def run_inline(study, out, **options):
    def here(tasks, jobs):
        return ((task, perform(*task.arguments)) for task in tasks)

    with patch("nrp_pgm.study.running.run_locally", here):
        return nrp.run_study(study, out, **options)

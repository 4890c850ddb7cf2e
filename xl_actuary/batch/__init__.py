"""Calculating or reviewing every workbook in a folder, on this machine or on a Dask cluster."""

from xl_actuary.batch.folder import Batch, run_folder
from xl_actuary.batch.jobs import calc_job, review_job
from xl_actuary.batch.workers import workers_for

__all__ = ["Batch", "calc_job", "review_job", "run_folder", "workers_for"]

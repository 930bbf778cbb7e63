"""Alerts and history records: queued with the change that causes them, and sent until accepted.

`intake` and `data_gaps` queue; `dispatcher` sends; `status` tells what is still undelivered.
"""

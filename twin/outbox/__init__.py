"""Alerts and history records: queued with the change that causes them, and sent until taken.

`intake` and `silence` queue; `dispatcher` sends; `status` tells what is still undelivered.
"""

"""Dated detections, as cameras and recorders give, and the list of when each site was watched.

pairing finds the two tables; deployments and detected read them; cutting makes the visits.
"""

"""From columns with roles to sites and visits, for each way of laying out a survey."""

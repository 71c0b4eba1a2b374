"""Input: traffic, fleets, disturbances and file formats, turned into a Problem."""

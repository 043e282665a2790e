"""The three-loop self-energy S3 across its thresholds. Writes scan.png, and needs the extra `plot`."""

import numpy as np

import pygloop as gl

scan = gl.scan(gl.integrals.S3, tau=np.linspace(0.25, 40, 160), rtol=1e-4)
print(scan.summary())
gl.plot_scan(scan, "scan.png")

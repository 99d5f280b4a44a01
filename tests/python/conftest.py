"""The tests here are of the installed wheel. They use the table directory of the other tests."""

import os

from rig.programs import ENVIRONMENT

os.environ.clear()
os.environ.update(ENVIRONMENT)

"""Stands for a kernel's module on a slow file system."""

import time

time.sleep(2.5)

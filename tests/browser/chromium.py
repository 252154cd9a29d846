"""Starts a headless Chromium that can reach nothing but this machine."""

import os
import shutil


def launch(playwright):
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return playwright.chromium.launch(
        executable_path=os.environ.get("FLEETCAST_CHROMIUM") or installed,
        args=["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"],
    )

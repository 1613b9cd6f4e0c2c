"""Headless Chromium, with the local copy of 3Dmol.js standing in for the CDN."""

import io
from contextlib import contextmanager

import numpy as np
from helpers import data, program
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from structalign.writing.report.page import VIEWER_URL


def viewer_copy():
    return data("..", "vendor", "3Dmol-min-2.5.5.js")


@contextmanager
def open_page(online=False, width=1280):
    """A page, and the list that its console errors go to."""
    copy, errors = viewer_copy() if online else None, []
    headers = {"Access-Control-Allow-Origin": "*", "Content-Type": "text/javascript"}
    flags = [
        "--no-sandbox",
        "--enable-unsafe-swiftshader",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=program("chromium"), args=flags) as browser,
    ):
        page = browser.new_page(viewport={"width": width, "height": 1000})
        page.set_default_timeout(90_000)
        page.on(
            "console",
            lambda message: (
                message.type == "error"
                and message.location["url"] != VIEWER_URL
                and errors.append(message.text)
            ),
        )
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.route(
            VIEWER_URL, lambda route: route.fulfill(path=copy, headers=headers) if online else route.abort()
        )
        yield page, errors


def molecule(page):
    """The 3D view's pixels."""
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
    return imread(io.BytesIO(page.locator("#viewer").screenshot()))[..., :3]


def coloured_share(pixels):
    return (np.ptp(pixels, axis=2) > 0.15).mean()

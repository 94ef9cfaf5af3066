"""Opens pages in headless Chromium, cut off from the network, and tells what happened."""

import json
import os
import shutil

import pytest

ARGUMENTS = [
    "--headless=new",
    "--no-sandbox",  # which Chromium needs to run as root, as in CI
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1240,1000",
]

DECODE_IMAGES = """
const done = arguments[0];
Promise.all([...document.querySelectorAll("image")].map(async element => {
    const image = new Image();
    image.src = element.getAttribute("href");
    await image.decode();
    return image.naturalWidth;
})).then(done, error => done(String(error)));
"""


class Browser:
    def __init__(self):
        driver = shutil.which("chromedriver")
        if driver is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is absent; run scripts/setup test")
        from selenium import webdriver
        from selenium.webdriver.chrome.service import Service

        options = webdriver.ChromeOptions()
        for argument in ARGUMENTS:
            options.add_argument(argument)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(service=Service(driver), options=options)

    def open(self, path):
        """Returns the console's messages, and every address asked for other than the page's own and its data."""
        self.driver.get("about:blank")
        self.driver.get_log("performance")
        self.driver.get(path.as_uri())
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        asked = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
        assert path.as_uri() in asked
        return self.driver.get_log("browser"), [u for u in asked if u != path.as_uri() and not u.startswith("data:")]

    def image_widths(self):
        return self.driver.execute_async_script(DECODE_IMAGES)

    def evaluate(self, expression):
        return self.driver.execute_script("return " + expression)

    def wait_for(self, expression):
        from selenium.webdriver.support.ui import WebDriverWait

        WebDriverWait(self.driver, 120, 0.02).until(lambda _: self.evaluate(expression))

    def click(self, selector, right, down):
        """From the element's middle, as shares of its width."""
        box = self.evaluate(f"document.querySelector('{selector}').getBoundingClientRect()")
        x, y = box["x"] + box["width"] * (0.5 + right), box["y"] + box["height"] / 2 + box["width"] * down
        for kind, buttons in {"mousePressed": 1, "mouseReleased": 0}.items():
            event = {"type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": 1}
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event)

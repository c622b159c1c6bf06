"""Open a page in the browser, and fail on any console error or request."""

from contextlib import contextmanager

HOSTILE = '</script><img src=x onerror="document.title=1">=$a_{b}$ & "q"'
DESKTOP, PHONE = 1280, 360


@contextmanager
def opened(browser, path, width=DESKTOP):
    page, faults = browser.new_page(viewport={"width": width, "height": 850}), []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda r: r.url != path.as_uri() and not r.url.startswith("data:") and faults.append(r.url))
    page.goto(path.as_uri())
    try:
        assert page.evaluate("document.documentElement.scrollWidth") <= width, "the page scrolls sideways"
        yield page
        assert faults == []
    finally:
        page.close()

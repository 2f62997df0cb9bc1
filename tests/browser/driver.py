"""Chromium, and the dashboard as a user sees it."""

from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.programs import find_program

ROOT = Path(__file__).parents[2]
#: A worker's first job compiles the engine, perhaps on a busy machine.
PATIENCE_MS = 240_000
#: Markup for HTML, Plotly, LaTeX and a shell.
HOSTILE = """<img src=x onerror="alert(1)"><a href='/nets'>$(x)</a> & %{x} \\input{y}_#"""

_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--process-per-site",
    # A page lives for a second or two, too short to repay optimising its scripts or collecting garbage.
    "--js-flags=--no-maglev --no-turbofan --no-flush-bytecode"
    " --initial-old-space-size=1024 --min-semi-space-size=32",
    # The dashboard must work offline.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_VIEWPORT = {"width": 1280, "height": 900}
#: On the dashboard's site, so that a tab which rests here keeps its process.
_RESTING_PLACE = "/favicon.svg"

expect.set_options(timeout=PATIENCE_MS)


def _window(url):
    return {"base_url": url, "permissions": ["clipboard-read", "clipboard-write"], "viewport": _VIEWPORT}


@contextmanager
def chromium(url, **options):
    """A window with a new profile. Unlike a private one, it keeps Plotly compiled from tab to tab."""
    # The headless shell draws pages alike, but builds no window for each tab, and so needs far less CPU.
    program = find_program("chromium-headless-shell") or find_program("chromium")
    options = _window(url) | {"executable_path": program, "args": _FLAGS} | options
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch_persistent_context("", **options) as window,
    ):
        window.pages[0].goto(_RESTING_PLACE)  # keeps that process alive while another tab is elsewhere
        yield window


@contextmanager
def private_tab(window, url):
    """For another server, and for what outlasts a tab, such as a cookie or a false clock."""
    with window.browser.new_context(**_window(url)) as private, Tab(private) as tab:
        yield tab


class Tab:
    """A page of the dashboard that notes every error in its console."""

    def __init__(self, window):
        self.page = window.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.errors, self._expected = [], ()
        self.page.on("console", self._hear)
        self.page.on("pageerror", lambda error: self._note(error.stack or error.message))
        self.page.on(
            "dialog", lambda dialog: (self._note(f"a script ran: {dialog.message}"), dialog.dismiss())
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert not self.errors, self.errors

    def reset(self):
        """Make it as good as a new tab, which would cost more than most tests do. Return its errors."""
        page, errors = self.page, self.errors.copy()
        page.unroute_all(behavior="ignoreErrors")
        page.goto(_RESTING_PLACE)
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
        page.set_viewport_size(_VIEWPORT)
        page.emulate_media(color_scheme="light")
        page.mouse.move(0, 0)
        self._devtools.send("Page.resetNavigationHistory")
        self.errors, self._expected = [], ()
        return errors

    @cached_property
    def _devtools(self):
        return self.page.context.new_cdp_session(self.page)

    def _hear(self, message):
        # A form has its draft checked whenever typing pauses, so a half-filled one may be refused.
        is_draft = "422" in message.text and message.location["url"].endswith(("/plan", "/preview"))
        if message.type == "error" and not is_draft:
            self._note(message.text)

    def _note(self, text):
        if not any(part in text for part in self._expected):
            self.errors.append(text)

    def allow(self, *parts):
        """Chromium logs every refused request as an error, even one that a test asks for."""
        self._expected += parts

    def open(self, path):
        self.page.goto(path)
        self.settle()

    def back(self):
        self.page.go_back()
        self.settle()

    def settle(self):
        """Wait until the page has its data, and every chart is drawn.

        A chart that arrives pushes down what is below it, and a click that is under way there is lost.
        """
        expect(self.page.locator("main > *").first).to_be_visible()
        self.page.locator(
            "main:not(:has(.loading, .canvas > div:empty)):not(:has-text('Loading…'))"
        ).wait_for()

    @property
    def headline(self):
        return self.page.locator(".headline")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True).and_(self.page.locator("input, select, textarea"))

    def fill(self, **texts):
        """Each keyword is a label, with underscores for its spaces."""
        for label, text in texts.items():
            self.field(label.replace("_", " ")).fill(str(text))

    def from_menu(self, menu, item):
        self.page.locator("summary", has_text=menu).click()
        self.page.locator(".menu").get_by_text(item, exact=True).click()

    def chart(self, title):
        return self.page.get_by_role("figure", name=title, exact=True)

    def plot(self, title):
        return self.chart(title).locator(".js-plotly-plot")

    def traces(self, title):
        """What a chart draws, by the names of its traces."""
        return {trace.get("name"): trace for trace in self.plot(title).evaluate("plot => plot.data")}

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")

    def download(self, act):
        with self.page.expect_download() as started:
            act()
        return started.value.path().read_bytes()

    def upload(self, button, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    @contextmanager
    def slow(self, pattern):
        """The server's answers at these addresses are held back until the block ends."""
        held = []
        self.page.route(pattern, lambda route: held.append(route))
        yield
        while not held:
            self.page.wait_for_timeout(20)
        with self.page.expect_response(pattern) as answer:
            for route in held:
                route.continue_()
        self.page.unroute(pattern)
        answer.value.finished()
        self.page.evaluate("new Promise((drawn) => setTimeout(() => requestAnimationFrame(drawn), 200))")

    def experiment_id(self):
        """That of the experiment whose page is about to be shown."""
        self.page.locator("summary", has_text="Download").wait_for()
        return int(self.page.url.rpartition("/")[2])

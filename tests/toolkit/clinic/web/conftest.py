"""The page in a browser."""

import pytest

from tests.serving import serving

QUICK = ("replications=256", "fresh_days=1024", "strategy.effort=0.1")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server"), *QUICK) as running:
        yield running


@pytest.fixture
def page(browser, server):
    """Afterwards, it may not have raised an error, broken the policy, or asked for anything elsewhere."""
    context, complaints = browser.new_context(viewport={"width": 1100, "height": 800}), []
    page = context.new_page()
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("console", lambda message: "Content Security" in message.text and complaints.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(server.address) or complaints.append(request.url)
    )
    page.goto(server.address)
    yield page
    context.close()
    assert complaints == []

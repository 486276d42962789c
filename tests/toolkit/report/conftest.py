import pytest


@pytest.fixture
def open_report(browser):
    """Afterwards, no page may have raised an error or asked for anything but itself."""
    complaints, context = [], browser.new_context(offline=True)

    def run(folder, width=1100):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: request.url == address or complaints.append(request.url))
        page.goto(address)
        return page

    yield run
    context.close()
    assert complaints == []

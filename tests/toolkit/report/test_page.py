import pytest

import toolkit

pytestmark = pytest.mark.slow


def test_a_search_shows_its_schedule_its_lengths_and_its_falling_cost(open_report, cli):
    page = open_report(cli("strategy=greedy replications=200 fresh_days=200").folder)
    assert page.locator("#template tbody tr").count() == 16 and page.locator(".timeline i").count() == 8
    assert page.get_attribute("path.bars", "d").count("M") == 8
    depths = [float(point.split()[1]) for point in page.get_attribute("path.line", "d").split("L")]
    assert depths == sorted(depths) and depths[0] < depths[-1]


def test_a_comparison_is_drawn(open_report, cli):
    page = open_report(cli("task=compare strategies=[soriano,optimal,equal] problem.per_block=1").folder)
    widths = [bar.bounding_box()["width"] for bar in page.locator("path.bar").all()]
    labels = page.locator("svg:has(.bar) text[text-anchor=end]").all_text_contents()
    assert labels == ["optimal", "equal", "soriano"]
    assert widths[0] < widths[1] < widths[2]


def test_a_notebook_shows_the_charts_and_keeps_its_own_style(open_report, tmp_path):
    study = toolkit.compare(strategies=["greedy", "equal"], replications=200, fresh_days=200)
    own = "<table><tr><td id=own>1</td></tr></table>"
    (tmp_path / "report.html").write_text(
        f"<meta charset=utf-8>{own}{study[0]._repr_html_()}{study._repr_html_()}", "utf-8"
    )
    page = open_report(tmp_path)
    assert page.locator("path.bars").bounding_box()["height"] > 50
    assert page.locator("path.bar").count() == 2
    aligned = "cell => getComputedStyle(cell).textAlign"
    assert [page.locator(cell).last.evaluate(aligned) for cell in ("#own", "td")] == ["start", "right"]


def test_every_label_is_legible_and_inside_its_chart_on_a_phone(open_report, tmp_path):
    rows = [
        {"label": f"A row whose label goes on for far longer than any chart is wide, {n}"} for n in (1, 2)
    ]
    varied = {"problem.blocks": [2, 3], "distribution": ["exponential", {"name": "lognormal", "sd": 4}]}
    toolkit.run(
        {"strategy": "greedy", "replications": 20, "fresh_days": 20, "vary": varied, "rows": rows}, tmp_path
    )
    page = open_report(tmp_path, width=360)
    labels = page.eval_on_selector_all(
        "svg:not(details:not([open]) svg) text",
        """texts => texts.filter(text => text.textContent).map(text => {
            const own = text.getBoundingClientRect();
            const chart = text.ownerSVGElement.getBoundingClientRect();
            const scale = text.ownerSVGElement.getScreenCTM().a;
            const beyond = Math.max(
                chart.left - own.left, own.right - chart.right, chart.top - own.top, own.bottom - chart.bottom
            );
            const pixels = scale * parseFloat(getComputedStyle(text).fontSize);
            return {text: text.textContent, pixels, beyond};
        })""",
    )
    assert len(labels) > 50 and page.evaluate("document.documentElement.scrollWidth") == 360
    assert [label for label in labels if label["pixels"] < 10 or label["beyond"] > 1] == []

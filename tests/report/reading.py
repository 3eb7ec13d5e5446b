"""Reads back what a page shows."""


def traces(page, kind, number=0):
    """Return the traces that plotly drew in a chart."""
    return page.locator(f"figure.{kind} .chart").nth(number).evaluate("chart => chart.data")


def series(page, kind, number=0, field="y"):
    return {trace["name"]: trace[field] for trace in traces(page, kind, number)}


def titles(page, kind, number=0):
    figure = page.locator(f"figure.{kind}").nth(number)
    return set(figure.locator("text[class$=title]").all_text_contents())


def rows(page, selector):
    return [" ".join(text.split()) for text in page.locator(f"{selector} tr").all_inner_texts()]


def ribbons(page, number=0):
    return set(page.locator("figure.sankey").nth(number).locator("title").all_text_contents())


def wait_until(page, kind, condition):
    """Wait until a condition in JavaScript holds for `chart`, the first of its kind."""
    chart = page.locator(f"figure.{kind} .chart").first
    page.wait_for_function(f"chart => {condition}", arg=chart.element_handle())


def on_screen(chart):
    """Scroll to a chart and wait until it is drawn for the screen, which happens some frames later."""
    chart.scroll_into_view_if_needed()
    drawn = "chart => chart.querySelector('.main-svg')?.width.baseVal.value === chart.clientWidth"
    chart.page.wait_for_function(drawn, arg=chart.element_handle())
    return chart

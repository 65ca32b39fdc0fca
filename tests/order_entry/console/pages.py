"""What the console's tests do to a page."""

from playwright.sync_api import expect

PHONE = {"width": 390, "height": 800}


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def fill(within, **texts):
    for name, text in texts.items():
        within.locator(f"[name={name}]").fill(text)


def panels(page):
    return {each.split("\n")[0].strip().lower() for each in page.locator("section > h2:visible").all_inner_texts()}


def assert_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    too_wide = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.outerHTML)"
    assert page.locator("html, section, .scroll").evaluate_all(too_wide) == []


def open_orders(member):
    return [(each["client_order_id"], each["quantity"], each["price"]) for each in all_orders(member, "&status=open")]


def all_orders(member, filters=""):
    return member.request("GET", f"/v1/orders?limit=100{filters}")["orders"]


def sign_in(page, url, key):
    page.goto(f"{url}/#key={key}")
    expect(page.locator("#connection")).to_have_text("connected")


def double_click(page, control):
    """Two clicks at one point of the screen, as slow as a hand's."""
    control.hover()
    expect(control).to_be_enabled()
    box = control.bounding_box()
    point = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
    # The page times the second click, since a busy machine would hold one from here back for longer than any hand.
    page.evaluate(
        """(point) => {
          const again = () => document.elementFromPoint(...point).click();
          addEventListener("click", () => setTimeout(again, 200), {once: true, capture: true});
        }""",
        point,
    )
    page.mouse.click(*point)
    expect(page.locator("body")).not_to_have_attribute("aria-disabled", "true")


def lose_next_answer(page, path):
    page.route(f"**/v1/{path}", lambda route: (route.fetch(), route.abort()), times=1)

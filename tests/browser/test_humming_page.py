"""Whistling into the page's microphone."""

import re

import pytest
from playwright.sync_api import expect
from sound import TUNE, TUNE_TONIC, voiced


@pytest.fixture(scope="module")
def browser(launch):
    notes = [(TUNE_TONIC + 36 + 4 + step, 0.5 * beats) for step, beats in TUNE]
    with launch(voiced(notes, harmonics=1)) as whistled_to:
        yield whistled_to


def test_a_whistled_tune_finds_the_song(page):
    page.goto("#/search")
    page.get_by_text("This tune, sung or hummed").click()
    expect(page.get_by_text("sing, hum or whistle")).to_be_visible()
    expect(page.get_by_label("In any key")).to_be_hidden()
    page.get_by_role("button", name="Record", exact=True).click()
    page.get_by_role("button", name=re.compile(r"Stop and search \(([7-9]|1\d) s\)")).click()
    best = page.locator("#results > ol > li").first
    expect(best.get_by_role("link")).to_have_attribute("href", "#/recording?id=song")
    expect(best).to_contain_text(re.compile(r"[34] semitones lower"))

"""The web page, as a listener uses it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from sound import cut, played, with_tracks, write

import earmark
from earmark.analysis.harmony.keys import key_name
from earmark.analysis.harmony.vocabulary import STATE_LABELS
from earmark.findings.spelling import chord_name
from earmark_indexer import index
from earmark_server import Limits, Server

MARKUP = "<img src=x onerror=alert(1)>"
# Notes where each audio element starts to sound, and where it stops.
LISTEN = """() => {
  window.heard = [];
  for (const type of ["playing", "pause", "seeking"]) {
    const note = ({ target: { currentTime, src } }) =>
      heard.push({ type, time: currentTime, id: new URL(src).searchParams.get("id") });
    document.addEventListener(type, note, true);
  }
}"""
TAKE = """([type, id]) => {
  const at = heard.findIndex((event) => event.type === type && event.id === id);
  return at < 0 ? null : heard.splice(at, 1)[0].time;
}"""


def visit(page, address):
    page.goto(f"#/{address}")
    page.evaluate(LISTEN)


def settle(page):
    expect(page.locator("h1, .notice").first).to_be_visible()
    expect(page.locator(".busy")).to_have_count(0)
    expect(page.get_by_text("aligning…")).to_have_count(0)
    expect(page.locator(".busy")).to_have_count(0)


def heard(page, kind, recording):
    """The time of the next such event."""
    for _ in range(2400):
        if (time := page.evaluate(TAKE, [kind, recording])) is not None:
            return time
        page.wait_for_timeout(50)
    pytest.fail(f"no {kind} event of {recording}")


def forget(page):
    page.evaluate("() => { heard.length = 0; }")


def test_an_upload_is_found_and_played_from_where_it_lies(page, tmp_path):
    visit(page, "search")
    settle(page)
    page.locator("input[type=file]").set_input_files(write(tmp_path / "clip.wav", cut(played(1), 20, 20)))
    hits = page.locator("#results > ol > li")
    expect(hits).to_have_count(1)
    expect(hits).to_contain_text("0:20–0:40")  # noqa: RUF001
    hits.locator("button.play").click()
    assert heard(page, "playing", "1/guitar") == pytest.approx(20, abs=0.5)
    page.get_by_label("This recording", exact=True).focus()
    page.keyboard.press("ArrowRight")
    expect(hits.nth(1)).to_contain_text(re.compile("piano.*faster"))
    page.keyboard.press("ArrowRight")
    expect(page.get_by_label("Versions of this piece")).to_be_checked()
    expect(hits.first).to_contain_text("guitar")


def test_a_dropped_file_of_unknown_music_is_plainly_no_match(page, tmp_path):
    visit(page, "search")
    settle(page)
    drop = """([bytes, name]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(
        drop, [list(write(tmp_path / "other.flac", cut(played(9), 5, 5)).read_bytes()), "other.flac"]
    )
    expect(page.get_by_role("heading", name="No match")).to_be_visible()
    page.evaluate(drop, [list(b"no audio"), MARKUP])
    expect(page.locator("#results")).to_contain_text(f"{MARKUP}: not an audio file")


def test_another_sound_track_of_an_upload_can_be_chosen(page, tmp_path):
    visit(page, "search")
    settle(page)
    film = with_tracks(tmp_path / "film.mkv", cut(played(9), 5, 10), cut(played(1), 20, 10))
    page.locator("input[type=file]").set_input_files(film)
    expect(page.locator("#results")).to_contain_text("film.mkv: has 2 sound tracks")
    page.get_by_label("Sound track").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator("#results li a").first).to_have_attribute("href", "#/recording?id=1%2Fguitar")


def test_the_warning_of_the_analyses_is_shown_once_and_only_in_their_view(page, tmp_path):
    path = write(tmp_path / f"{MARKUP}.wav", cut(played(1), 0, 20), subtype="PCM_16")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    index(path, tmp_path / "db", jobs=1)
    (recording,) = earmark.Collection(tmp_path / "db").recordings()
    with Server(tmp_path / "db", port=0, web_port=0, limits=Limits(workers=1)) as server:
        page.goto(f"{server.web_url}#/recording?id={recording.id}")
        settle(page)
        expect(page.locator("#warnings p")).to_have_text([f"{path}: {recording.note}"])
        page.get_by_role("link", name="Library").click()
        expect(page.locator("#warnings p")).to_have_count(0)


def test_the_microphone_finds_what_it_hears(page):
    visit(page, "search")
    page.get_by_role("button", name="Record", exact=True).click()
    page.get_by_role("button", name=re.compile(r"Stop and search \(([6-9]|1\d) s\)")).click()
    expect(page.locator("#results li a").first).to_have_attribute("href", "#/recording?id=2%2Fguitar")


def test_a_dragged_passage_is_searched_for(page, site):
    visit(page, "recording?id=0/guitar")
    box = page.get_by_role("img", name="Waveform").bounding_box()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 20, steps=4)
    page.mouse.up()
    duration = page.request.get("api/recording?id=0/guitar").json()["duration"]
    assert float(page.get_by_label("From", exact=True).input_value()) == pytest.approx(
        0.3 * duration, abs=0.3
    )
    page.get_by_role("link", name="Search for this passage").click()
    links = page.locator("#results > ol a")
    expect(links.nth(1)).to_be_visible()
    assert {link.get_attribute("href").split("=")[1][0] for link in links.all()} == {"0"}


def test_a_part_plays_by_keyboard_and_the_axis_zooms(page, music):
    visit(page, "recording?id=0/guitar")
    settle(page)
    parts = page.get_by_role("toolbar", name="Form").get_by_role("button")
    parts.first.focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    second = earmark.segment(music / "0" / "guitar.flac").segments[1]
    assert heard(page, "playing", "0/guitar") == pytest.approx(second.start, abs=0.3)
    width = parts.first.bounding_box()["width"]
    page.keyboard.press("+")
    assert parts.first.bounding_box()["width"] == pytest.approx(2 * width, rel=0.02)
    page.get_by_role("toolbar", name="Chords").get_by_role("button").nth(2).click()
    assert heard(page, "pause", "0/guitar") < second.start


@pytest.mark.parametrize("timeline", ["Absolute", "Relative", "Reference"])
def test_a_switch_lands_at_the_aligned_position(page, music, timeline):
    visit(page, "compare?work=Piece 0")
    settle(page)
    page.get_by_role("radio", name=timeline).check()
    waveform = page.get_by_role("img", name="Waveform of guitar.flac")
    waveform.click(position={"x": 0.6 * waveform.bounding_box()["width"], "y": 10})
    heard(page, "playing", "0/guitar")
    # The last two leave the reference out.
    for key, old, new in ("2", "guitar", "piano"), ("3", "piano", "strings"), ("2", "strings", "piano"):
        page.wait_for_timeout(400)
        forget(page)
        page.keyboard.press(key)
        left, landed = heard(page, "pause", f"0/{old}"), heard(page, "playing", f"0/{new}")
        path = earmark.align(music / "0" / f"{old}.flac", music / "0" / f"{new}.flac")
        assert left > 3
        assert landed == pytest.approx(np.interp(left, path.times_a, path.times_b), abs=0.1)


def test_the_timelines_and_the_disagreements(page):
    visit(page, "compare?id=0/guitar&id=0/piano&id=1/piano")
    settle(page)
    expect(page.locator(".group-head").nth(2)).to_contain_text("does not align")

    def borders(name):
        parts = page.get_by_role("toolbar", name=re.compile(f"^form of {name}")).first.get_by_role("button")
        expect(parts.first).to_be_visible()
        return [box["x"] + box["width"] for box in (part.bounding_box() for part in parts.all())]

    page.get_by_role("radio", name="Form").check()
    assert borders("piano")[0] == pytest.approx(borders("guitar")[0], abs=25)
    page.get_by_role("radio", name="Absolute").check()
    assert borders("piano")[-1] < 0.92 * borders("guitar")[-1]
    expect(page.get_by_role("img", name="Tempo curves")).to_be_visible()
    expect(page.get_by_role("img", name="Chords across versions")).to_be_visible()


def test_a_listener_can_insist_and_sees_what_is_doubtful(page):
    visit(page, "compare?id=0/guitar&id=2/guitar")
    settle(page)
    page.get_by_role("button", name="Align anyway").click()
    expect(page.locator(".group-head").nth(1)).to_contain_text("no passage aligns reliably")
    expect(page.get_by_role("button", name=re.compile("^doubtful, confidence 0")).first).to_be_visible()
    settle(page)
    expect(page.get_by_text("There is nothing to compare.")).to_be_visible()


def test_a_curve_is_broken_where_it_has_no_value(page):
    visit(page, "search")
    drawn = page.evaluate("""async () => {
      const { curves } = await import("./timeline/painters.js");
      const [context, drawn] = [document.createElement("canvas").getContext("2d"), []];
      for (const name of ["moveTo", "lineTo"]) context[name] = (x) => drawn.push(`${name} ${x}`);
      const paint = curves([{ times: [0, 1, 2, 3, 4], values: [80, 82, null, 81, 83] }]);
      paint({ context, width: 9, height: 99, x: (time) => time, colour: () => "red" });
      return drawn;
    }""")
    assert drawn == ["moveTo 0", "lineTo 1", "moveTo 3", "lineTo 4"]


def test_labels_are_compared_along_the_alignment(page):
    visit(page, "search")
    found = page.evaluate("""async () => {
      const { disagreements, relettered } = await import("./music/warp.js");
      const labels = (...names) => names.map((label, i) => ({ start: 4 * i, end: 4 * i + 4, label }));
      const halved = (all) => all.map(({ start, end, label }) => ({ start: start / 2, end: end / 2, label }));
      const there = (time) => (time < 12 ? time / 2 + 0.05 : null);
      return [
        disagreements(labels("C", "F", "G", "D"), halved(labels("C", "Dm", "G", "C")), there)
          .map((part) => [part.start, part.other]),
        relettered(labels("A", "B", "A", "C"), halved(labels("B", "A", "B", "A")), there)
          .map((part) => part.label),
      ];
    }""")
    assert found == [[[4, "Dm"]], ["B", "A", "B", "C"]]


def test_stanzas_are_switched_within_one_recording(page):
    visit(page, "compare?stanzas=song")
    settle(page)
    stanzas = page.request.get("api/compare_stanzas?id=song").json()["stanzas"]
    assert len(stanzas) == page.locator(".group-head .play").count() == 4
    waveform = page.get_by_role("img", name="Waveform of Stanza 1")
    waveform.click(position={"x": 0.4 * waveform.bounding_box()["width"], "y": 10})
    heard(page, "playing", "song")
    page.keyboard.press("1")
    left = heard(page, "pause", "song")
    page.keyboard.press("3")
    landed = heard(page, "playing", "song")
    # The third is sung at 0.9 times the pace of the first.
    assert landed - stanzas[2]["start"] == pytest.approx((left - stanzas[0]["start"]) / 0.9, abs=0.4)


def test_ear_training_hides_the_chords_until_it_is_solved(page):
    visit(page, "compare?work=Piece 0")
    settle(page)
    chords = page.get_by_role("toolbar", name="chords of guitar.flac").locator(".coloured")
    first, second = (chords.nth(number).get_attribute("aria-label").split(",")[0] for number in (0, 1))
    page.get_by_role("button", name="Ear training").click()
    pad = page.get_by_role("group", name="Chords", exact=True)
    expect(pad.get_by_role("button")).to_have_count(24)
    expect(page.locator(".scroller .coloured")).to_have_count(0)
    wrong = "C major" if second != "C major" else "D major"
    for name in first, wrong:
        pad.get_by_role("button", name=name, exact=True).click()
    page.get_by_role("button", name="Solve").click()
    expect(page.get_by_role("heading", name="1 of 2 answers right")).to_be_visible()
    page.evaluate("""() => {
      const start = OscillatorNode.prototype.start;
      window.pitches = [];
      OscillatorNode.prototype.start = function (when) {
        pitches.push(this.frequency.value);
        start.call(this, when);
      };
    }""")
    page.get_by_role("button", name=f"You: {wrong}").click()
    classes = {round(12 * np.log2(hertz / 440) + 9) % 12 for hertz in page.evaluate("pitches")}
    assert classes == ({0, 4, 7} if wrong == "C major" else {2, 6, 9})


def test_tags_stay_text_and_aiff_plays(page):
    for view in "library?show=works", "recording?id=markup", "search?id=markup", "library":
        visit(page, view)
        expect(page.locator("main")).to_contain_text(MARKUP)
        settle(page)
        expect(page.locator("main img")).to_have_count(0)
    page.get_by_label("Filter").fill("onerror")
    expect(page.locator("main li")).to_have_count(1)
    page.locator("button.play").click()
    assert heard(page, "playing", "markup") < 1
    expect(page.locator("#playing")).to_have_text(MARKUP)


def test_a_missing_file_says_what_to_do(page):
    visit(page, "recording?id=gone")
    expect(page.locator(".notice")).to_contain_text("earmark relocate")
    visit(page, "library?text=gone.flac")
    page.locator("button.play").click()
    expect(page.locator("#player-state")).to_contain_text("gone.flac: the file is missing")


def test_a_long_analysis_says_so(page):
    page.route("**/api/chords*", lambda _: None)
    visit(page, "recording?id=0/guitar")
    expect(page.locator(".busy", has_text="Finding the chords")).to_contain_text(
        "Long recordings take a while"
    )


def test_an_empty_collection_behind_a_token(page, tmp_path):
    (tmp_path / "music").mkdir()
    index(tmp_path / "music", tmp_path / "db")
    (tmp_path / "tokens").write_text(f"read {'x' * 20}\n")
    with Server(
        tmp_path / "db", port=0, web_port=0, tokens=tmp_path / "tokens", limits=Limits(workers=1)
    ) as server:
        page.goto(server.web_url)
        for token, text in ("wrong", "does not know this token"), ("x" * 20, "This collection is empty"):
            page.get_by_label("Token", exact=True).fill(token)
            page.keyboard.press("Enter")
            expect(page.get_by_text(text)).to_be_visible()


@pytest.mark.parametrize(
    "view", ["search?id=0/guitar&ask=match", "library", "recording?id=markup", "compare?work=Piece 0"]
)
def test_each_view_fits_a_phone_and_follows_the_dark(page, view):
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme="dark")
    visit(page, view)
    settle(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 50


def answer_with(page, route, change):
    """The server's answers on this route reach the page changed, so that no model decides the test."""
    page.route(f"**/api/{route}?*", lambda asked: asked.fulfill(json=change(asked.fetch().json())))


def test_a_recording_shows_its_bars_functions_and_doubts(page):
    def as_verses(found):
        return found | {"segments": [part | {"function": "verse"} for part in found["segments"]]}

    seventh = {"start": 0, "end": 30, "label": "A#:7/3", "name": "Bb7/D"}
    in_e_flat = {"chords": [seventh], "key": "Eb major", "key_confidence": 0.5, "tuning_is_ambiguous": True}
    answer_with(page, "tempo", lambda found: found | {"downbeats": found["beats"][:9:3], "beats_per_bar": 3})
    answer_with(page, "segment", as_verses)
    answer_with(page, "chords", lambda found: found | in_e_flat)
    visit(page, "recording?id=0/guitar")
    expect(page.get_by_text("beats in 3 bars of 3")).to_be_visible()
    expect(page.get_by_role("toolbar", name="Form").get_by_role("button").first).to_contain_text("A verse")
    expect(page.get_by_text("E♭ major, confidence 0.50")).to_be_visible()
    expect(page.get_by_text("may be a semitone out")).to_be_visible()
    with page.expect_response("**/api/chords?*vocabulary=sevenths"):
        page.get_by_role("radio", name="Sevenths").check()
    expect(page.get_by_role("toolbar", name="Chords").get_by_role("button")).to_have_text("B♭7/D")


def test_the_page_spells_triads_as_the_engine_does(page):
    visit(page, "library")
    pairs = [(label, key_name(key)) for label in STATE_LABELS[:24] for key in (None, *range(24))]
    script = """async (pairs) => {
        const { shortName } = await import(new URL("music/chords.js", document.querySelector("script").src));
        return pairs.map((pair) => shortName(...pair));
    }"""
    names = [name.replace("♯", "#").replace("♭", "b") for name in page.evaluate(script, pairs)]
    assert names == [chord_name(*pair) for pair in pairs]

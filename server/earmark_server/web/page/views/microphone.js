// A button that records from the microphone.
import { button } from "../dom.js";

const MAX_SECONDS = 20;
const TICK_MS = 250; // between updates of the button's text
// What a browser does for speech would take the music out.
const WITHOUT_SPEECH_PROCESSING = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const CAUSES = {
  NotAllowedError: "The browser was not allowed to use the microphone.",
  NotFoundError: "No microphone was found.",
};

export function microphoneButton(onrecorded, onproblem, signal) {
  let recorder = null;
  const stop = () => recorder?.state === "recording" && recorder.stop();
  const element = button("Record", () =>
    recorder ? stop() : start().catch((error) => onproblem(CAUSES[error.name] ?? error.message)),
  );
  signal.addEventListener("abort", stop);

  async function start() {
    if (!navigator.mediaDevices) throw new Error("Browsers allow the microphone only on localhost or over HTTPS.");
    element.disabled = true;
    const stream = await navigator.mediaDevices
      .getUserMedia({ audio: WITHOUT_SPEECH_PROCESSING })
      .finally(() => (element.disabled = false));
    const [chunks, began] = [[], performance.now()];
    const tick = () => {
      const seconds = Math.floor((performance.now() - began) / 1000);
      element.textContent = `Stop and search (${seconds} s)`;
      if (seconds >= MAX_SECONDS || signal.aborted) stop();
    };
    const timer = setInterval(tick, TICK_MS);
    recorder = new MediaRecorder(stream);
    recorder.ondataavailable = (event) => chunks.push(event.data);
    recorder.onstop = () => {
      clearInterval(timer);
      for (const track of stream.getTracks()) track.stop();
      recorder = null;
      Object.assign(element, { textContent: "Record", ariaPressed: null });
      if (!signal.aborted) onrecorded(new File(chunks, "the microphone"));
    };
    recorder.start();
    element.ariaPressed = "true";
    element.focus();
    tick();
  }
  return element;
}

import { onTheClock } from "./clock.js";
import { say } from "./send.js";

const SECONDS_FOR_A_DAY = 20;
const LONG_WAIT = 30;
let dayNumber = 0;

/** It only draws the visits that the server has simulated. */
export async function showSampleDay() {
  const section = document.getElementById("sample");
  if (!section) return;
  const [slider, play, another, now] = ["moment", "play", "another", "now"].map((id) => document.getElementById(id));
  const response = await fetch(section.dataset.address + dayNumber).catch(() => null);
  if (!response?.ok) return say("The sample day could not be loaded.");
  const day = await response.json();
  const last = Math.ceil(Math.max(day.end, ...day.rooms.flat().map((visit) => visit.finish)));
  let time = Math.round(day.end / 2);
  let playing = false;

  function draw() {
    Object.assign(slider, { min: 0, max: last, value: time });
    now.textContent = onTheClock(time, day.opens);
    play.textContent = playing ? "Pause" : "Play";
    section.querySelectorAll(".room").forEach((room, place) => drawRoom(room, day.rooms[place], time));
  }

  function advance(since) {
    requestAnimationFrame(() => {
      if (!playing || !section.isConnected || section.day !== day) return;
      const moment = performance.now();
      time = Math.min(last, time + ((moment - since) / 1000 / SECONDS_FOR_A_DAY) * last);
      playing = time < last;
      draw();
      advance(moment);
    });
  }

  let begun = false;
  play.onclick = () => {
    playing = !playing;
    if (!begun || time >= last) time = 0;
    begun = true;
    draw();
    advance(performance.now());
  };
  slider.oninput = () => {
    time = slider.valueAsNumber;
    playing = false;
    begun = true;
    draw();
  };
  another.onclick = () => {
    dayNumber += 1;
    showSampleDay();
  };
  section.day = day;
  draw();
}

function drawRoom(room, visits, time) {
  const seen = visits.filter((visit) => visit.start <= time && time < visit.finish);
  const waiting = visits.filter((visit) => visit.arrival <= time && time < visit.start);
  const begun = visits.filter((visit) => visit.start <= time);
  room.querySelector(".seen").replaceChildren(...seen.map(() => person("")));
  room.querySelector(".waiting").replaceChildren(
    ...waiting.map((visit) => {
      const waited = time - Math.max(visit.arrival, visit.appointment ?? 0);
      return person(Math.max(0, Math.floor(waited)), waited < 0 ? "early" : waited > LONG_WAIT ? "long" : "");
    }),
  );
  const mean = begun.reduce((sum, visit) => sum + visit.wait, 0) / Math.max(begun.length, 1);
  room.querySelector(".so-far").textContent = begun.length
    ? `${begun.length} called in so far, after ${mean.toFixed(1)} minutes on average.`
    : "Nobody has been called in yet.";
}

function person(text, state = "") {
  return Object.assign(document.createElement("span"), { className: `person ${state}`, textContent: text });
}

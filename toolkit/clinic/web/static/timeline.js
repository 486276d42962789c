import { onTheClock } from "./clock.js";

/** Dragging a bar types its new time into the table, which then does the rest. */
export function allowDragging() {
  document.addEventListener("pointerdown", (down) => {
    const bar = down.target.closest(".booking");
    const input = bar && document.getElementById(`time_${bar.dataset.place}`);
    if (!input) return;
    const line = bar.parentElement;
    const [end, step, start] = [line.dataset.end, line.dataset.step, bar.dataset.start].map(Number);
    const opens = line.dataset.opens === "" ? null : Number(line.dataset.opens);
    const before = input.value;
    bar.setPointerCapture(down.pointerId);
    bar.onpointermove = (move) => {
      const wanted = start + ((move.clientX - down.clientX) / line.clientWidth) * end;
      const minute = step * Math.min(Math.max(Math.round(wanted / step), 0), Math.ceil(end / step) - 1);
      bar.style.left = `${(100 * minute) / end}%`;
      bar.firstChild.textContent = input.value = onTheClock(minute, opens);
    };
    bar.onlostpointercapture = () => {
      bar.onpointermove = null;
      if (input.value !== before) input.dispatchEvent(new Event("change", { bubbles: true }));
    };
  });
}

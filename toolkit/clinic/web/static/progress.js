export async function followProgress() {
  const bar = document.getElementById("progress");
  if (!bar) return;
  const line = document.getElementById("step");
  try {
    const { running, label, done, total } = await (await fetch(bar.dataset.address)).json();
    if (!running) return location.reload();
    if (total > 1) Object.assign(bar, { max: total, value: done });
    const text = total > 1 ? `Session ${done + 1} of ${total}: ${label}` : "Working…";
    if (line.textContent !== text) line.textContent = text;
  } catch {
    line.textContent = "The toolkit does not answer. It may have been stopped.";
  }
  setTimeout(followProgress, 300);
}

import { say, send } from "./send.js";

export function offerUpload() {
  const zone = document.getElementById("drop");
  if (!zone) return;
  const error = document.getElementById("file-error");

  async function upload(file) {
    if (!file) return;
    error.textContent = "";
    say("Reading the file…");
    try {
      if (file.size > zone.dataset.megabytes * 2 ** 20) {
        throw new Error(`That file is over ${zone.dataset.megabytes} MB, which is the limit. Export fewer weeks.`);
      }
      location.assign((await send(`${zone.dataset.address}?name=${encodeURIComponent(file.name)}`, file)).address);
    } catch (refusal) {
      error.textContent = refusal.message;
    }
    say("");
  }

  document.getElementById("file").addEventListener("change", (event) => upload(event.target.files[0]));
  // A file that misses the box would otherwise replace the page.
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop") upload(event.dataTransfer.files[0]);
    });
  }
}

const stops = JSON.parse(document.getElementById("stops").textContent);
const slider = document.getElementById("balance");

// Only textContent is set, so that a type's name stays text.
slider.addEventListener("input", () => {
  const stop = stops[slider.value];
  document.querySelectorAll("#template tbody tr").forEach((row, line) => {
    stop.rows[line].forEach((text, column) => { row.cells[column].textContent = text; });
  });
  document.querySelectorAll("#figures dd").forEach((figure, index) => { figure.textContent = stop.figures[index][1]; });
  Object.assign(document.getElementById("marker").style, { left: `${stop.position[0]}%`, top: `${stop.position[1]}%` });
  document.getElementById("which").textContent = slider.value === slider.defaultValue
    ? "This is the recommended template."
    : "This is an alternative to the recommended template.";
});

// Each part that follows the slider holds itself, ready made, for every position.
const slider = document.getElementById("balance");
slider.addEventListener("input", () => {
  for (const part of document.querySelectorAll(".follows")) {
    part.firstElementChild.replaceChildren(part.children[1 + slider.valueAsNumber].content.cloneNode(true));
  }
});

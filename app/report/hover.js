// Shows the names of the places under the pointer. Names only ever go into textContent.
const places = JSON.parse(document.getElementById("places").textContent);
const map = document.querySelector("#map svg");
const tip = document.getElementById("tip");

map.addEventListener("pointermove", (event) => {
  const box = map.getBoundingClientRect();
  const near = places
    .map(([x, y, text]) => [
      Math.hypot(box.left + x * box.width - event.clientX, box.top + y * box.height - event.clientY),
      text,
    ])
    .filter(([distance]) => distance < 10)
    .sort((a, b) => a[0] - b[0]);
  const shown = near.filter(([distance]) => distance < near[0][0] + 1).slice(0, 3);
  tip.hidden = shown.length === 0;
  tip.textContent = shown.map(([, text]) => text).join("\n");
  tip.style.left = `${Math.min(event.clientX + 14, window.innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 14}px`;
});
map.addEventListener("pointerleave", () => (tip.hidden = true));

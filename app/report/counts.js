// Switches a sweep's page between its counts. The map, if there is one, hears of it by an event.
document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-plan]");
  if (!button) return;
  const plan = button.dataset.plan;
  for (const section of document.querySelectorAll("section[data-plan]")) {
    section.hidden = section.dataset.plan !== plan;
  }
  for (const other of document.querySelectorAll("button[data-plan]")) {
    other.setAttribute("aria-pressed", other.dataset.plan === plan);
  }
  document.dispatchEvent(new CustomEvent("plan", { detail: Number(plan) }));
  if (button.closest("table")) document.getElementById("counts").scrollIntoView();
});

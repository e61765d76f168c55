"use strict";

document.addEventListener("click", ({ target }) => {
  if (target.matches(".rest button")) target.closest(".list").classList.add("all");
  const link = target.closest("#fleets a");
  const section = link && document.querySelector(link.getAttribute("href"));
  if (section?.matches("details")) {
    section.classList.remove("more");
    section.open = true;
  }
});

const sharedWarning = (number) => document.querySelector(`#warning-${number} > span`)?.textContent ?? "";
const fleets = [...document.querySelectorAll("tr[data-fleet]")].map((row) => ({
  row,
  text: [row.textContent, ...row.dataset.warnings.split(" ").map(sharedWarning)].join(" ").toLowerCase(),
  section: document.getElementById(`fleet-${row.dataset.fleet}`),
}));
document.getElementById("search")?.addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  for (const { row, text, section } of fleets) row.hidden = section.hidden = !text.includes(wanted);
  for (const list of document.querySelectorAll(".searched")) list.classList.toggle("found", wanted !== "");
  const count = fleets.filter(({ row }) => !row.hidden).length;
  document.getElementById("matches").textContent = wanted ? `${count} of ${fleets.length} fleets` : "";
});

// Starts the map, the replay, and the button that prints the day sheets.

const page = document.querySelector("main");
const section = document.getElementById("replay");
const planData = section?.querySelector("script");
page.classList.add("running");
// A lighter report may have no map.
const map = section && new ZoomingMap(section.querySelector(".stage"));

if (planData) new Replay(section, map, JSON.parse(planData.textContent));
page.querySelector(".print")?.addEventListener("click", () => {
  page.classList.add("only-sheets");
  print();
});
addEventListener("afterprint", () => page.classList.remove("only-sheets"));

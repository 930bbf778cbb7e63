// Draws every [data-figure] in the colours and the font of the page around it.
(() => {
  const GRID = "rgba(132, 146, 163, 0.2)";
  // Plotly's tool bar has a button that uploads the chart, so it stays off.
  const CONFIG = { displayModeBar: false, responsive: true, showTips: false };
  const drawn = new WeakMap();

  function draw(element) {
    const { data, layout } = JSON.parse(element.dataset.figure);
    const { color, fontFamily } = getComputedStyle(element);
    element.style.height = `${layout.height}px`;
    layout.uirevision = "kept"; // new readings leave the zoom as it is
    layout.font = { color, family: fontFamily, size: 12 };
    layout.hoverlabel = { bgcolor: "#1d2733", bordercolor: "#1d2733", font: { color: "#fff" } };
    for (const name of ["xaxis", "yaxis", "yaxis2"]) {
      if (layout[name]) Object.assign(layout[name], { gridcolor: GRID, zerolinecolor: GRID });
    }
    // A finger on a plot must still scroll the page.
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
    return Plotly.react(element, data, layout, CONFIG);
  }

  async function drawAll() {
    for (const element of document.querySelectorAll("[data-figure]")) {
      const wanted = element.dataset.figure + getComputedStyle(element).color;
      if (drawn.get(element) === wanted) continue;
      drawn.set(element, wanted);
      await draw(element);
      await new Promise((resolve) => setTimeout(resolve)); // keeps a long page responsive
    }
  }

  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
  document.addEventListener("figures-changed", drawAll);
  drawAll();
})();

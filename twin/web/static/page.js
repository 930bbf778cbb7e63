// Keeps an open page up to date. Everything else works without scripts.
(() => {
  const regions = (root) => [...root.querySelectorAll("[data-live]")];
  const figures = (root) => [...root.querySelectorAll("[data-figure]")];
  const names = (root) => figures(root).map((figure) => figure.ariaLabel).join();
  const shown = new Map(regions(document).map((region) => [region.id, region.innerHTML]));
  const pause = 1000 * Number(document.body.dataset.refresh);

  function inUse(region) {
    const selection = getSelection();
    const selecting = !selection.isCollapsed && region.contains(selection.anchorNode);
    return selecting || region.querySelector("details[open] form, :focus-visible");
  }

  // What someone has opened to read stays open. It is known by its row or card, and its heading.
  function keepOpen(region, fresh) {
    const name = (details) =>
      details.closest("[aria-label]:is(tbody, article)")?.ariaLabel + details.firstElementChild.textContent;
    const open = new Set([...region.querySelectorAll("details[open]")].map(name));
    for (const details of fresh.querySelectorAll("details")) details.open = open.has(name(details));
  }

  function update(region, fresh) {
    const html = fresh.innerHTML;
    if (html === shown.get(region.id) || inUse(region)) return;
    shown.set(region.id, html);
    if ("plots" in region.dataset && names(region) && names(region) === names(fresh)) {
      // Redrawn in place, so that the page does not jump.
      figures(fresh).forEach((figure, i) => {
        const old = figures(region)[i];
        old.dataset.figure = figure.dataset.figure;
        old.previousElementSibling.replaceWith(figure.previousElementSibling);
      });
    } else {
      figures(region).forEach((figure) => Plotly.purge(figure));
      keepOpen(region, fresh);
      region.replaceChildren(...fresh.childNodes);
    }
    if (names(region)) document.dispatchEvent(new Event("figures-changed"));
  }

  async function refresh() {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(30000) });
    if (!response.ok || response.redirected) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const region of regions(document)) {
      const fresh = page.getElementById(region.id);
      if (fresh) update(region, fresh);
    }
  }

  async function keepFresh() {
    if (!document.hidden) {
      const failed = await refresh().then(() => false, () => true);
      document.getElementById("offline").hidden = !failed;
    }
    setTimeout(keepFresh, pause);
  }

  if (pause) setTimeout(keepFresh, pause);
})();

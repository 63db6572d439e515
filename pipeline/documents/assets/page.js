"use strict";
// Builds the menu, draws every chart, and lets the reader point at it, zoom in and hide series.
// `data-ready` appears on the body when all charts outside closed folds are drawn.
(() => {
  const HOVER_REACH = 20; // pixels
  const LEAST_DRAG = 8;
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const tip = element("div", { className: "tip", hidden: true });

  // A chart's panels, each with its group of marks and the name of its y scale.
  function panelsOf(view) {
    const marks = view.scenegraph().root.items[0].items.filter((mark) => mark.name?.startsWith("panel"));
    return marks.map((mark, at) => ({ group: mark.items[0], yScale: `y${at}` }));
  }

  // The pointer's place, from the top left corner of the first panel.
  function pointer(plot, view, event) {
    const frame = plot.getBoundingClientRect();
    const [left, top] = view.origin();
    return {
      x: event.clientX - frame.left - left - view.padding().left,
      y: event.clientY - frame.top - top - view.padding().top,
    };
  }

  function panelAt(view, { x, y }, slack = 0) {
    const within = (place, start, length) => place >= start - slack && place <= start + length + slack;
    return panelsOf(view).find(({ group }) => within(x, 0, group.width) && within(y, group.y, group.height));
  }

  function* itemsWithHover(group) {
    for (const mark of group.items) {
      for (const item of mark.items) {
        if (mark.marktype === "group") yield* itemsWithHover(item);
        else if (item.datum?.hover) yield item;
      }
    }
  }

  function nearestItem(group, x, y) {
    let nearest = null;
    let least = HOVER_REACH;
    for (const item of itemsWithHover(group)) {
      const isRectangle = item.mark.marktype === "rect";
      if (isRectangle && !item.height) continue;
      const across = Math.max(item.x - x, x - item.x - (item.width ?? 0), 0);
      const up = Math.max(item.y - y, y - item.y - (item.height ?? 0), 0);
      // A marker on a box wins over the box while the pointer is close to it.
      const distance = Math.hypot(across, up) + (isRectangle ? 5 : 0);
      if (distance <= least) {
        nearest = item;
        least = distance;
      }
    }
    return nearest;
  }

  function headingOf(view, panel, datum) {
    if (datum.percent === undefined) return view.signal("keys")[datum.series]?.label.join(" ");
    const rows = view.signal(`axis_${panel.yScale}`);
    return rows.labels[rows.places.indexOf(datum.y)]?.join(" ");
  }

  function showHovers(plot, view) {
    function show(event) {
      const at = pointer(plot, view, event);
      const panel = panelAt(view, at, 4);
      const item = panel && nearestItem(panel.group, at.x, at.y - panel.group.y);
      tip.hidden = !item;
      if (!item) return;
      // Names only ever become text nodes, so none is read as markup.
      tip.replaceChildren(element("b", { textContent: headingOf(view, panel, item.datum) ?? "" }), item.datum.hover);
      tip.style.borderLeftColor = item.fill ?? item.stroke;
      tip.style.left = "0"; // so that it is measured unwrapped
      const { clientWidth, clientHeight } = document.documentElement;
      const place = (mouse, size, room) => Math.max(0, mouse + 14 + size < room ? mouse + 14 : mouse - 14 - size);
      tip.style.top = `${place(event.clientY, tip.offsetHeight, clientHeight)}px`;
      tip.style.left = `${place(event.clientX, tip.offsetWidth, clientWidth)}px`;
    }
    plot.addEventListener("mousemove", show); // a tap sends this too
    plot.addEventListener("mouseleave", () => (tip.hidden = true));
  }

  // A click in the legend hides or shows a series. A double click shows that one alone, or all again.
  function hideByLegend(view) {
    const onLegend = (type, choose) =>
      view.addEventListener(type, (_, item) => {
        if (!item?.mark.role.startsWith("legend-")) return;
        view.signal("hidden", choose(item.datum.value, view.signal("hidden"))).runAsync();
      });
    onLegend("click", (series, hidden) =>
      hidden.includes(series) ? hidden.filter((one) => one !== series) : [...hidden, series],
    );
    onLegend("dblclick", (series, hidden) => {
      const others = [...view.signal("keys").keys()].filter((one) => one !== series);
      return others.every((one) => hidden.includes(one)) ? [] : others;
    });
  }

  // Dragging zooms in, or with Shift moves the view. On a phone a drag scrolls the page.
  function zoomByDrag(plot, view, resetButton) {
    function zoom(scales) {
      for (const [scale, ends] of Object.entries(scales)) view.signal(`zoom_${scale}`, ends);
      resetButton.hidden = Object.values(scales).every((ends) => !ends);
      view.runAsync();
    }
    const reset = () => zoom(Object.fromEntries(["x", ...panelsOf(view).map((one) => one.yScale)].map((scale) => [scale, null])));
    resetButton.addEventListener("click", reset);
    plot.addEventListener("dblclick", (event) => panelAt(view, pointer(plot, view, event)) && reset());

    plot.addEventListener("pointerdown", (press) => {
      const start = pointer(plot, view, press);
      const panel = panelAt(view, start);
      if (!panel || press.pointerType === "touch" || press.button !== 0) return;
      const { group, yScale } = panel;
      const xValue = view.scale("x").copy().invert;
      const yValue = view.scale(yScale).copy().invert;
      const show = ({ left, right, top, bottom }) =>
        zoom({ x: [left, right].map(xValue), [yScale]: [bottom - group.y, top - group.y].map(yValue) });

      // A drag along one axis leaves the other axis whole.
      function selected(event) {
        const moved = { x: event.clientX - press.clientX, y: event.clientY - press.clientY };
        if (Math.hypot(moved.x, moved.y) < 2 * LEAST_DRAG) return null;
        const span = (from, by, least, most) =>
          Math.abs(by) < LEAST_DRAG ? [least, most] : [Math.max(least, Math.min(from, from + by)), Math.min(most, Math.max(from, from + by))];
        const [left, right] = span(start.x, moved.x, 0, group.width);
        const [top, bottom] = span(start.y, moved.y, group.y, group.y + group.height);
        return { left, right, top, bottom };
      }
      const outline = element("div", { className: "selection", hidden: true });
      function select(event) {
        const box = selected(event);
        outline.hidden = !box;
        if (!box) return;
        const frame = plot.getBoundingClientRect();
        outline.style.left = `${box.left + press.clientX - start.x - frame.left}px`;
        outline.style.top = `${box.top + press.clientY - start.y - frame.top}px`;
        outline.style.width = `${box.right - box.left}px`;
        outline.style.height = `${box.bottom - box.top}px`;
      }
      function pan(event) {
        const left = press.clientX - event.clientX;
        const top = group.y + press.clientY - event.clientY;
        show({ left, right: left + group.width, top, bottom: top + group.height });
      }

      const drag = new AbortController();
      plot.append(outline);
      addEventListener("pointermove", press.shiftKey ? pan : select, { signal: drag.signal });
      addEventListener(
        "pointerup",
        (event) => {
          drag.abort();
          outline.remove();
          const box = !press.shiftKey && selected(event);
          if (box) show(box);
        },
        { signal: drag.signal },
      );
    });
  }

  async function saveAsSvg(view, name) {
    const file = new Blob([await view.toSVG()], { type: "image/svg+xml" });
    element("a", { href: URL.createObjectURL(file), download: `${name}.svg` }).click();
  }

  // Vega and the charts are stored compressed.
  function unpacked(script) {
    const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
  }

  // The page's policy allows this script by its digest, like the others.
  const vegaLoaded = unpacked(document.querySelector("script#vega")).then((textContent) =>
    document.body.append(element("script", { textContent })),
  );

  async function draw(plot) {
    await vegaLoaded;
    const figure = plot.closest("figure");
    const spec = JSON.parse(await unpacked(figure.querySelector("script")));
    let width = plot.clientWidth;
    spec.width = width;
    spec.signals.find((signal) => signal.name === "room").value = width;
    // With `ast`, Vega interprets its expressions. The page's policy forbids compiling them.
    const options = { mode: "vega", renderer: "svg", ast: true, actions: false, tooltip: false, defaultStyle: false };
    const { view } = await vegaEmbed(plot, spec, options);
    new ResizeObserver(() => {
      if (!plot.clientWidth || plot.clientWidth === width) return;
      width = plot.clientWidth;
      view.signal("room", width).width(width).runAsync();
    }).observe(plot);
    showHovers(plot, view);
    hideByLegend(view);
    zoomByDrag(plot, view, figure.querySelector("button.reset"));
    figure.querySelector("button.svg").addEventListener("click", () => saveAsSvg(view, figure.dataset.name));
  }

  // A report may fold away hundreds of charts. They are drawn when their fold is first opened.
  const started = new WeakSet();
  async function drawVisible(within) {
    for (const plot of within.querySelectorAll(".plot:not(details:not([open]) .plot)")) {
      if (started.has(plot)) continue;
      started.add(plot);
      await draw(plot).catch(console.error);
      // Lets the reader scroll while the later charts are drawn.
      await new Promise((resume) => setTimeout(resume));
    }
  }

  for (const heading of document.querySelectorAll("section[id] > h2")) {
    const link = element("a", { href: `#${heading.parentElement.id}`, textContent: heading.textContent });
    document.querySelector("nav").append(link);
  }
  document.body.append(tip);
  addEventListener("scroll", () => (tip.hidden = true));
  for (const fold of document.querySelectorAll("details")) fold.addEventListener("toggle", () => drawVisible(fold));
  drawVisible(document).then(() => (document.body.dataset.ready = "true"));
})();

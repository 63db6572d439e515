"use strict";
// Builds the menu and draws every figure. `data-ready` appears on the body when all are drawn.
(() => {
  const axis = {
    automargin: true,
    gridcolor: "#e9edf1",
    linecolor: "#8a93a0",
    zerolinecolor: "#c5ccd4",
    exponentformat: "none",
    separatethousands: true,
    ticklabelstandoff: 4,
    title: { standoff: 10, font: { size: 13 } },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: "#1c2430" },
      margin: { l: 10, r: 14, t: 24, b: 10 },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", tracegroupgap: 0 },
      hovermode: "closest",
      hoverlabel: { align: "left", namelength: -1 },
      xaxis: axis,
      yaxis: axis,
    },
  };
  const touch = matchMedia("(pointer: coarse)").matches;
  const config = {
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
  };

  async function draw(plot) {
    const figure = plot.closest("figure");
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    // On a phone a drag must scroll the page, not zoom the plot.
    await Plotly.newPlot(plot, data, { template, dragmode: touch ? false : "zoom", ...layout }, config);
    let width = plot.clientWidth;
    new ResizeObserver(() => {
      if (plot.clientWidth && plot.clientWidth !== width) {
        width = plot.clientWidth;
        // A relayout leaves the narrow legend's click areas lying over the plot.
        Plotly.newPlot(plot, plot.data, { ...plot.layout, width, height: plot.clientHeight }, config);
      }
    }).observe(plot);
    figure.querySelector("button.save").addEventListener("click", () =>
      Plotly.downloadImage(plot, {
        format: "svg",
        filename: figure.dataset.name,
        width: Math.max(plot.clientWidth, 640),
        height: plot.clientHeight,
      }),
    );
  }

  function buildMenu() {
    for (const heading of document.querySelectorAll("section[id] > h2")) {
      const link = document.createElement("a");
      link.href = `#${heading.parentElement.id}`;
      link.textContent = heading.textContent;
      document.querySelector("nav").append(link);
    }
  }

  async function drawEach(plots) {
    for (const plot of plots) {
      await draw(plot).catch(console.error);
      // Lets the reader scroll while the later plots are drawn.
      await new Promise((resume) => setTimeout(resume));
    }
  }

  // A report may fold away hundreds of plots. They are drawn when their fold is first opened.
  async function drawAll() {
    for (const fold of document.querySelectorAll("details.folded")) {
      fold.addEventListener("toggle", () => drawEach(fold.querySelectorAll(".plot")), { once: true });
    }
    await drawEach(document.querySelectorAll(".plot:not(details.folded .plot)"));
    document.body.dataset.ready = "true";
  }

  buildMenu();
  drawAll();
})();

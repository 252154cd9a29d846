const figures = JSON.parse(document.getElementById("figures").textContent);
const titles = JSON.parse(document.getElementById("titles").textContent);

for (const box of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = figures[box.dataset.figure];
  const saveAs = (format, icon) => ({
    name: format,
    title: `Download as ${format.toUpperCase()}`,
    icon,
    // A saved image stands alone, so it gets its title and the scenario's name.
    click(plot) {
      const titled = { ...structuredClone(plot.layout), ...titles[box.dataset.figure] };
      const size = { width: Math.max(plot.clientWidth, 900), height: titled.height, scale: format === "png" ? 2 : 1 };
      Plotly.downloadImage({ data: plot.data, layout: titled }, { format, filename: layout.meta.name, ...size });
    },
  });
  box.style.height = `${layout.height}px`;
  Plotly.newPlot(box, data, layout, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [[saveAs("png", Plotly.Icons.camera), saveAs("svg", Plotly.Icons.disk), "resetScale2d"]],
  });
}

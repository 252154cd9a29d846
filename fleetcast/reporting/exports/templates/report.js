const figures = JSON.parse(document.getElementById("figures").textContent);

for (const box of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = figures[box.dataset.figure];
  const saveAs = (format, icon) => ({
    name: format,
    title: `Download as ${format.toUpperCase()}`,
    icon,
    click: (plot) => Plotly.downloadImage(plot, { format, filename: layout.meta.name, scale: format === "png" ? 2 : 1 }),
  });
  box.style.height = `${layout.height}px`;
  Plotly.newPlot(box, data, layout, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [[saveAs("png", Plotly.Icons.camera), saveAs("svg", Plotly.Icons.disk), "resetScale2d"]],
  });
}

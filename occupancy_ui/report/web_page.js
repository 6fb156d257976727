// Each chart is drawn twice, since a browser does not redraw one for the printer.
function draw(target, figure, width) {
  const { data, layout } = JSON.parse(figure.dataset.figure);
  const narrow = width < 500;
  const size = { width, height: (narrow ? 1 : 0.85) * layout.height, font: { size: narrow ? 11 : 12 } };
  if (narrow) size.margin = { ...layout.margin, l: 48, r: 12 };
  Plotly.newPlot(target, data, { ...layout, ...size }, { staticPlot: true });
}

for (const figure of document.querySelectorAll("[data-figure]")) {
  const [onScreen, onPaper] = figure.children;
  let drawnAt = 0;
  draw(onPaper, figure, 670);
  new ResizeObserver(() => {
    const width = onScreen.clientWidth;
    if (width && width !== drawnAt) draw(onScreen, figure, (drawnAt = width));
  }).observe(onScreen);
}

declare const Plotly: {
  newPlot(element: Element, figure: object): Promise<unknown>;
  relayout(element: Element, changes: object): Promise<unknown>;
};

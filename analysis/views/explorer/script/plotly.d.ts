declare const Plotly: {newPlot(element: Element, figure: object): Promise<unknown>};

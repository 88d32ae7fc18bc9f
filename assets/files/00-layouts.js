// The layouts that this browser has kept, the last one for each set of headers. They hold no row of a file.
{
  const KEY = "layouts";
  const MOST = 30;

  const all = () => {
    try {
      const kept = JSON.parse(localStorage.getItem(KEY));
      return Array.isArray(kept) ? kept.filter((entry) => Array.isArray(entry?.layout?.headers)) : [];
    } catch {
      return [];
    }
  };
  const nameOf = (headers) => JSON.stringify(headers.map((header) => String(header).toLowerCase()).sort());

  lab.layouts = {
    // Returns the `layout` and the `day` on which it was kept, or undefined.
    for: (headers) => all().find(({ layout }) => nameOf(layout.headers) === nameOf(headers)),

    keep(layout) {
      const others = all().filter((entry) => nameOf(entry.layout.headers) !== nameOf(layout.headers));
      const day = new Date().toLocaleDateString("sv");
      try {
        localStorage.setItem(KEY, JSON.stringify([{ layout, day }, ...others].slice(0, MOST)));
      } catch {
        // Storage may be forbidden or full. The layout can still be saved as a file.
      }
    },
  };
}

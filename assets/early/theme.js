// Runs before the first paint, so that a dark page does not flash white while Mantine loads.
{
  let chosen = null;
  try {
    chosen = localStorage.getItem("mantine-color-scheme-value");
  } catch {
    // Storage is blocked, so the system's preference decides.
  }
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.mantineColorScheme = chosen === "dark" || chosen === "light" ? chosen : system;
}

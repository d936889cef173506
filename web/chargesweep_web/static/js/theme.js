// Not a module, so that it runs before the first paint and a dark page never flashes white.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const preferred = () => (system.matches ? "dark" : "light");

  function apply(theme) {
    document.documentElement.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
  }

  // A browser that blocks storage throws on any access. The choice then lasts for one page.
  function remembered(use) {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  }

  const chosen = () => remembered((storage) => storage.getItem("theme")) ?? preferred();
  apply(chosen());
  system.addEventListener("change", () => document.documentElement.matches(".printing") || apply(chosen()));
  // Paper is light, and narrower than most screens.
  let onScreen;
  addEventListener("beforeprint", () => {
    onScreen ??= document.documentElement.dataset.theme;
    document.documentElement.classList.add("printing");
    apply("light");
  });
  addEventListener("afterprint", () => {
    document.documentElement.classList.remove("printing");
    apply(onScreen ?? chosen());
    onScreen = undefined;
  });
  addEventListener("click", (event) => {
    if (!event.target.closest("#theme")) return;
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    remembered((storage) =>
      theme === preferred() ? storage.removeItem("theme") : storage.setItem("theme", theme),
    );
    apply(theme);
  });
})();

// The numbers under a figure. They are fetched only while in sight, and after the figure is drawn.
{
  const CALM_MS = 300;
  let name = null;
  let names = [];
  let listed = "";
  let request_id = 0;
  let isInSight = false;
  let delayed, sight;

  const fetchRows = () => {
    const scenario = lab.shown?.scenario;
    const wanted = JSON.stringify([scenario, name]);
    if (!scenario || !isInSight || wanted === listed) return;
    listed = wanted;
    request_id = lab.newRequestId();
    lab.set("table-request", { data: { scenario, table: name, request_id } });
  };

  lab.tableName = () => name;
  lab.showTable = (wanted, pause = CALM_MS) => {
    const before = `${name} ${names}`;
    names = lab.shown.tables;
    name = names.includes(wanted) ? wanted : names[0];
    const data = names.map((value) => ({ value, label: `Table: ${value.replaceAll("_", " ")}` }));
    if (before !== `${name} ${names}`) lab.set("table-name", { data, value: name });
    lab.flag("oldTable", JSON.stringify([lab.shown.scenario, name]) !== listed && "yes");
    clearTimeout(delayed);
    delayed = setTimeout(fetchRows, pause);
  };

  lab.onTableName = (wanted) => void (lab.shown && wanted && wanted !== name && lab.showTable(wanted, 0));
  lab.onTableReply = (reply) => {
    if (reply.failure) {
      listed = "";
      lab.fail(reply.failure);
    } else if (reply.request_id === request_id && reply.rows) {
      lab.showGrid("table", reply.rows).then(() => lab.flag("oldTable", null));
    }
  };

  lab.on("page", () => {
    sight ??= new IntersectionObserver((entries) => {
      isInSight = entries.at(-1).isIntersecting;
      if (isInSight) delayed = setTimeout(fetchRows, CALM_MS);
    });
    sight.observe(lab.byId("table"));
  });
}

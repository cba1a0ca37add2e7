use super::*;

fn orders(keys: &str) -> Project {
    let sql =
        values("id who fee item n", "(1,'Kim',5,'a',1), (1,'Kim',5,'b',2), (2,'Kim',5,'c',4), (3,'Lou',7,NULL,NULL)");
    let project = Project::new();
    let map = format!(
        r#"<mapper namespace="M">
          <resultMap id="order" type="map">
            <id property="id" column="id"/><result property="who" column="who"/><result property="fee" column="fee"/>
            <collection property="lines" ofType="map">
              <id property="item" column="item"/><result property="n" column="n"/>
            </collection>
          </resultMap>
          <select id="orders" resultMap="order">{sql}</select>
        </mapper>"#
    );
    project.write("reports/m.xml", map);
    project.write("reports/r.toml", format!("[[section]]\nstatement = 'M.orders'\n{keys}"));
    project.preview("html", &[]);
    project
}

#[test]
fn each_parent_merges_over_its_children_and_counts_once() {
    let project = orders(
        r#"columns = ["who", { field = "fee", total = "sum" }, { field = "lines.n", total = "sum", per = "who" },
          { field = "lines.item", tooltip = "{{ lines.item | upper }}{{ id }}" }]"#,
    );
    assert_eq!(lines(&project.html(), "who"), ["Kim|5|3|a", "Kim|5|3|b", "Kim|5|4|c", "Lou|7||", "Total|17|7|"]);
    assert_eq!(spans(&project.html(), "Kim"), [(2, 1), (1, 1)]);
    assert_has(&project.read("preview/r.html"), &["title=\"C2\""]);
}

#[test]
fn group_by_replaces_the_nesting() {
    let table =
        orders("group_by = ['who']\nsubtotals = ['who']\ncolumns = ['who', { field = 'fee', total = 'sum' }]").html();
    assert_eq!(lines(&table, "who"), ["Kim|5", "Kim|5", "Kim|5", "Kim total|10", "Lou|7", "Lou total|7", "Total|17"]);
    assert_eq!(spans(&table, "Kim"), [(3, 1)]);
}

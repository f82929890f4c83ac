use super::column;

#[test]
fn every_dialect_gives_the_same_values() {
    for table in [
        "id,Wait time\na,0.25\nb,1500\n",
        "id;Wait time\na;0,25\n\n;\nb;1.500\n",
        "id\tWAIT  TIME \na\t 0.25\nb\t1,500",
        "Wait time\nExported today\n\nid,wait_time,note\na,\"0,25\",\"two\nlines\"\nc,,\nb,1 500,\n",
        "sep=;\nid;Wait time;\na;2,5E-1;\nid;Wait time;\nb;+1500;\n",
        "Wait time\n0,25\n1500\n",
        "id,Wait time\r\na,.25\r\nb,1500.\r\n",
    ] {
        assert_eq!(column(table, "Wait time"), Ok(vec![0.25, 1500.0]), "{table}");
    }
}

#[test]
fn an_exact_heading_wins_over_one_in_another_case() {
    assert_eq!(column("T,t\n1.125,2.125\n", "t"), Ok(vec![2.125]));
}

#[test]
fn a_doubtful_table_is_refused_with_its_row() {
    for (table, complaint) in [
        ("id,t\na,1\n\n\nb,n/a\n", "row 5 has \"n/a\", which is not a number"),
        ("t\n1e−3\n", "a Unicode minus `−` (U+2212)"),
        ("t\n“1.5”\n", "a curly quote `“` (U+201C)"),
        ("“id”,“t”\na,1\n", "a curly quote"),
        ("t\nNaN\n", "row 2 has \"NaN\""),
        ("t\n1.2.3\n", "row 2 has \"1.2.3\""),
        ("id;t\na;1.234\n", "row 2 has \"1.234\", which could be 1.234 or 1234"),
        ("t\n1,234\n", "could be 1234 or 1.234"),
        ("id;t\na;0.5\nb;0,5\n", "row 2 has \"0.5\", with a decimal point, but row 3"),
        ("id,t\na,0,5\n", "row 2 has 3 cells"),
        ("id,t\na,1\nTotal,1\n", "row 3 starts with \"Total\""),
        ("t,note\n1,\"open\n2,b\n3,c\n", "row 2 has a quote"),
        ("t,t\n1,2\n", "2 columns called"),
        ("id,t\n", "no values"),
        ("Title\nid;time\na;1,5\n", "the headings in row 2 are \"id\", \"time\""),
        ("", "no row of headings"),
    ] {
        let message = column(table, "t").unwrap_err();
        assert!(message.contains(complaint), "{table}: {message}");
    }
}

//! The same input gives the same bytes; with `--reproducible`, so does the same content.

use crate::support::{FORMATS, Sandbox};

#[test]
fn the_number_of_threads_changes_no_byte() {
    let sandbox = Sandbox::with_tree();
    for format in FORMATS {
        sandbox
            .ok(&format!("for n in 1 64; do arc c $n.{format} t --threads $n; done; cmp {{1,64}}.{format}"));
    }
}

#[test]
fn times_owners_umask_zone_links_and_holes_change_no_byte() {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("truncate -s 1M t/holes; ln t/a.txt t/hard; mkdir other
        (umask 077; cp -r --sparse=never t other/t); chown -hR 12:34 other/t 2>&- || true");
    for format in FORMATS {
        sandbox.ok(&format!(
            "arc c a.{format} t --reproducible; TZ=JST-9 arc c b.{format} -C other t --reproducible --threads 3
            cmp a.{format} b.{format}"
        ));
    }
}

#[test]
fn the_time_is_source_date_epoch_and_the_executable_bit_stays() {
    needs!("bsdtar");
    let sandbox = Sandbox::with_tree();
    for format in ["zip", "tar"] {
        let stats = sandbox.ok(&format!(
            "SOURCE_DATE_EPOCH=1234567891 arc c a.{format} t --reproducible; mkdir {format}
            bsdtar -xf a.{format} -C {format}; stat -c '%a %Y' {format}/t/{{run.sh,sub/noise}}"
        ));
        assert_eq!(stats, "755 1234567891\n644 1234567891\n");
    }
    sandbox.ends("SOURCE_DATE_EPOCH=soon arc c b.zip t --reproducible", 1, "SOURCE_DATE_EPOCH");
}

#[test]
fn files_of_every_size_keep_their_order_and_content_on_any_number_of_threads() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(9));
    let text = crate::support::data::text(1, 700_000);
    for index in 0..150 {
        let most = [100, 5000, 200_000, 600_000][rng.usize(..4)];
        sandbox.write(format!("t/{index:03}"), &text[index..][..rng.usize(..most)]);
    }
    for format in ["zip", "tgz"] {
        sandbox.ok(&format!(
            "for n in 1 2 64; do arc c $n.{format} t --level 1 --threads $n; cmp {{1,$n}}.{format}; done
            arc cat 64.{format} | cmp - <(cat t/*)"
        ));
    }
}

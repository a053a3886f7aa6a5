//! The `rename` command.

use super::arguments::Rename;
use super::console::{self, Answer, Console};
use super::{count, open, options, write};
use std::path::Path;

fn parse(place: &str) -> Option<(&str, usize, usize)> {
    let (rest, column) = place.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':')?;
    Some((file, line.parse().ok()?, column.parse().ok()?))
}

pub fn run(arguments: &Rename, console: &mut Console) -> Result<Answer, String> {
    let (file, line, column) = parse(&arguments.place)
        .ok_or_else(|| format!("`{}` is not of the form FILE:LINE:COL", arguments.place))?;
    if arguments.write && file == "-" {
        return Err("--write needs a file, and cannot change standard input".to_owned());
    }
    if let Some(missing) = arguments.within.iter().find(|folder| !folder.is_dir()) {
        return Err(format!("--within {}: this is not a folder", missing.display()));
    }
    let (source, options) =
        (open(Path::new(file))?, options(&arguments.common, &[Path::new(file)])?);
    let files =
        match bindsig::rename(&source, (line, column), &arguments.new, &arguments.within, &options)
        {
            Ok(files) => files,
            Err(refusal) => {
                console.rendered_remark(&refusal.render(console.colours_remarks()));
                return Ok(if refusal.is_certain { Answer::No } else { Answer::Unknown });
            }
        };
    if arguments.write {
        write::apply(&files)?;
    }
    for file in &files {
        let name = console::name(&file.file);
        match (arguments.write, files.len()) {
            (true, _) => console
                .result(&format!("{name}: renamed {}\n", count(file.edits.len(), "identifier"))),
            (false, 1) => console.verbatim_result(&file.after()),
            (false, _) => {
                console.result(&format!(";; {name}\n"));
                console.verbatim_result(&format!("{}\n", file.after().trim_end()));
            }
        }
    }
    Ok(Answer::Yes)
}

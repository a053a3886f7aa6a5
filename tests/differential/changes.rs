//! The trials of one program: the program itself, and small changes to it.

use crate::dice::Dice;
use crate::generate::{BUILT_IN_BINDERS, Program, name};
use crate::tree::{Tree, Word, rewrite, settled};

#[derive(Clone, Debug)]
pub enum Question {
    /// Do `check`, `run` and `expand` agree with the judges?
    Meaning,
    Alpha,
    Rename(&'static str),
    Compat,
}

#[derive(Clone)]
pub struct Trial {
    pub question: Question,
    pub program: Program,
}

pub fn trials(program: &Program, dice: &mut Dice) -> Vec<Trial> {
    let forms = settled(&program.forms);
    let mut made = vec![(Question::Alpha, respelled(&forms, dice))];
    made.push((Question::Rename(name(dice)), with_cursor(&forms, dice)));
    made.push((Question::Compat, one_version_changed(&program.forms, dice)));
    let trial = |(question, forms): (Question, Option<Vec<Tree>>)| {
        Some(Trial { question, program: Program { forms: forms?, ..program.clone() } })
    };
    made.into_iter().filter_map(trial).collect()
}

/// The number of some identifier among all the words, and that word. Each binder is as likely as another.
fn some_identifier(forms: &[Tree], dice: &mut Dice) -> Option<(usize, Word)> {
    let words: Vec<&Word> = forms.iter().flat_map(Tree::words).collect();
    let is_users = |word: &Word| word.binder > BUILT_IN_BINDERS;
    let mut binders: Vec<u32> =
        words.iter().filter(|word| is_users(word)).map(|word| word.binder).collect();
    binders.sort_unstable();
    binders.dedup();
    let binder = dice.pick(&binders)?;
    let at =
        dice.pick(&(0..words.len()).filter(|&at| words[at].binder == binder).collect::<Vec<_>>())?;
    Some((at, words[at].clone()))
}

fn each_word(forms: &[Tree], mut edit: impl FnMut(usize, &Word) -> Option<Tree>) -> Vec<Tree> {
    let mut count = 0;
    rewrite(forms, &mut |tree| {
        let Tree::Word(word) = tree else { return None };
        count += 1;
        Some(vec![edit(count - 1, word)?])
    })
}

/// Another name for one identifier, for one binder with its references, or for all of one spelling.
fn respelled(forms: &[Tree], dice: &mut Dice) -> Option<Vec<Tree>> {
    let (chosen, old) = some_identifier(forms, dice)?;
    let (reach, new) = (dice.below(6), if dice.one_in(3) { "fresh" } else { name(dice) });
    let changed = each_word(forms, |at, word| {
        let is_changed = match reach {
            0 => at == chosen,
            1 => word.text == old.text && word.binder > 0,
            _ => word.text == old.text && word.binder == old.binder,
        };
        is_changed.then(|| {
            Tree::Change(
                vec![word.into()],
                vec![Tree::Word(Word { text: new.into(), ..word.clone() })],
            )
        })
    });
    (new != old.text).then_some(changed)
}

fn with_cursor(forms: &[Tree], dice: &mut Dice) -> Option<Vec<Tree>> {
    let (chosen, _) = some_identifier(forms, dice)?;
    Some(each_word(forms, |at, word| (at == chosen).then(|| Tree::Cursor(word.clone()))))
}

fn one_version_changed(forms: &[Tree], dice: &mut Dice) -> Option<Vec<Tree>> {
    let mut count = 0;
    let mut keep = |chosen: Option<usize>| {
        count = 0;
        let forms = rewrite(forms, &mut |tree| {
            let Tree::Change(before, _) = tree else { return None };
            count += 1;
            Some(if chosen == Some(count) { vec![tree.clone()] } else { before.clone() })
        });
        (count, forms)
    };
    let (count, _) = keep(None);
    (count > 0).then(|| keep(Some(1 + dice.below(count))).1)
}

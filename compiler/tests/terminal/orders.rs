//! The sample account, used as the tutorial uses it.

use std::process::Command;

use tempfile::TempDir;

use crate::Result;
use crate::session::Session;

const MVBC: &str = env!("CARGO_BIN_EXE_mvbc");
const SETUP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../samples/orders/setup");

struct Account(TempDir);

impl Account {
    fn set_up() -> Result<Self> {
        let folder = TempDir::new()?;
        let mut setup = Command::new(SETUP);
        let output = (setup.arg(folder.path().join("orders")).env("MVBC", MVBC)).output()?;
        assert!(output.status.success(), "{output:?}");
        Ok(Self(folder))
    }

    fn mvbc(&self, words: &str) -> Command {
        let mut command = Command::new(MVBC);
        command
            .args(words.split(' '))
            .current_dir(self.0.path().join("orders"))
            .env_remove("MVBC_ACCOUNT");
        command
    }

    fn menu(&self) -> Result<Session> {
        Session::start(&self.mvbc("exec MENU"), 50, 80)
    }

    fn exported(&self, file: &str, items: &str) -> Result<String> {
        let output = self
            .mvbc(&format!("exec EXPORT {file} TO - {items}"))
            .output()?;
        Ok(String::from_utf8(output.stdout)?)
    }
}

fn converse(session: &mut Session, exchanges: &[(&str, &str)]) -> Result {
    for (prompt, keys) in exchanges {
        session.answer(prompt, &format!("{keys}\r"))?;
    }
    Ok(())
}

/// Runs a choice of the menu to its end, and gives what it showed with single spaces.
fn report(session: &mut Session, exchanges: &[(&str, &str)]) -> Result<String> {
    converse(session, exchanges)?;
    let shown = session.expect("Order entry")?;
    Ok(shown.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
fn two_clerks_enter_orders_and_read_reports() -> Result {
    const CHOICE: &str = "Choice:";
    const CUSTOMER: &str = "Customer (Enter to leave): ";
    const PRODUCT: &str = "Product (Enter to finish): ";
    let account = Account::set_up()?;
    let (mut first, mut second) = (account.menu()?, account.menu()?);

    converse(&mut first, &[(CHOICE, "1"), (CUSTOMER, "C2")])?;
    first.expect("Moss, Reed & Co, credit left 404.00")?;
    converse(&mut second, &[(CHOICE, "1"), (CUSTOMER, "C2")])?;
    second.expect("Someone else is working on C2.")?;

    // The second line fails, which must undo the first.
    let too_many = [
        (CUSTOMER, "C1"),
        (PRODUCT, "BELL"),
        ("Quantity: ", "1"),
        (PRODUCT, "WHEEL"),
        ("Quantity: ", "5"),
        (PRODUCT, ""),
        ("Total 433.50. File the order (Y/N)? ", "Y"),
    ];
    converse(&mut second, &too_many)?;
    second.expect("There is too little stock of WHEEL. Nothing was filed.")?;

    let order = [
        (PRODUCT, "BELL"),
        ("Quantity: ", "2"),
        (PRODUCT, "LAMP"),
        ("Quantity: ", "1"),
        (PRODUCT, ""),
        ("Total 41.00. File the order (Y/N)? ", "Y"),
    ];
    converse(&mut first, &order)?;
    first.expect("Filed order 1005.")?;

    let sales = report(&mut first, &[(CHOICE, "2")])?;
    assert!(
        sales.contains("137.00") && sales.contains("819.00"),
        "{sales}"
    );
    let stock = report(&mut first, &[(CHOICE, "3")])?;
    assert!(stock.contains("BELL Brass bell 8.50 38 323.00"), "{stock}");
    let orders = report(&mut first, &[(CHOICE, "4"), ("Customer", "C2")])?;
    assert!(
        orders.contains("BELL 2 8.50 17.00 LAMP 1 24.00 24.00"),
        "{orders}"
    );
    assert!(!orders.contains("WHEEL"), "{orders}");

    for session in [&mut first, &mut second] {
        converse(session, &[(CHOICE, "Q")])?;
        assert!(session.finish()?.success());
    }
    assert_eq!(
        account.exported("CUSTOMERS", "BALANCE")?,
        "id,BALANCE\nC1,427.00\nC2,137.00\nC3,255.00\n"
    );
    assert_eq!(
        account.exported("PRODUCTS", "STOCK")?,
        "id,STOCK\nBELL,38\nCHAIN,25\nLAMP,5\nWHEEL,4\n"
    );
    Ok(())
}

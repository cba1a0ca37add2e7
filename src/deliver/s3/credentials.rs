//! The credentials that object_store does not find by itself: those in the keys, and those of a profile.

use std::env;
use std::path::{Path, PathBuf};

use object_store::aws::AwsCredential;

use crate::fault::{Fault, Result};
use crate::project::Bucket;
use crate::project::text_file::read_text;

/// `None` leaves the search to object_store: variables, a web identity, the container, the instance.
pub fn find(bucket: &Bucket<'_>, root: &Path) -> Result<Option<AwsCredential>> {
    if let (Some(id), Some(secret)) = (bucket.access_key_id, bucket.secret_access_key) {
        let token = bucket.session_token.map(|token| token.expose());
        return credential(id.expose(), secret.expose(), token).map(Some);
    }
    if ["AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY_TOKEN_FILE"].iter().any(|name| env::var_os(name).is_some()) {
        return Ok(None);
    }
    let file = env::var_os("AWS_SHARED_CREDENTIALS_FILE").map(PathBuf::from);
    let file = file.or_else(|| Some(env::home_dir()?.join(".aws/credentials"))).filter(|file| file.exists());
    let text = file.map(|file| read_text(root, &file)).transpose()?;
    let chosen = env::var("AWS_PROFILE").ok();
    let value = |key| profile_value(&text.as_ref()?.text, chosen.as_deref().unwrap_or("default"), key);
    match (value("aws_access_key_id"), value("aws_secret_access_key"), &chosen) {
        (Some(id), Some(secret), _) => credential(id, secret, value("aws_session_token")).map(Some),
        (.., Some(name)) => {
            Err(Fault::failure(format!("the AWS profile {name} has no access key in its credentials file")))
        }
        _ => Ok(None),
    }
}

fn credential(id: &str, secret: &str, token: Option<&str>) -> Result<AwsCredential> {
    let [id, secret] = [id, secret].map(|text| text.trim().to_owned());
    let token = token.map(|token| token.trim().to_owned()).filter(|token| !token.is_empty());
    // These two go into headers, and object_store panics on what a header cannot hold.
    if token.iter().chain([&id]).any(|text| text.contains(char::is_control)) {
        return Err(Fault::failure("the access key id or the session token holds a line break"));
    }
    Ok(AwsCredential { key_id: id, secret_key: secret, token })
}

fn profile_value<'a>(file: &'a str, profile: &str, key: &str) -> Option<&'a str> {
    let header = format!("[{profile}]");
    let lines = file.lines().map(str::trim).skip_while(|line| *line != header).skip(1);
    let mut pairs = lines.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
    pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(key)).map(|(_, value)| value.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_has_only_its_own_keys() {
        let file = "[default]\n# id = old\nid = a\n\n[other]\nid=b\ntoken = x==\n";
        assert_eq!(profile_value(file, "default", "id"), Some("a"));
        assert_eq!(profile_value(file, "default", "token"), None);
        assert_eq!(profile_value(file, "other", "token"), Some("x=="));
        assert_eq!(profile_value(file, "absent", "id"), None);
    }
}

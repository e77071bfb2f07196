"""The wrong results of earlier releases: which records each can touch, and whether what they state still holds."""

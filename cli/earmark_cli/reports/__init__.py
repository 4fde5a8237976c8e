"""Airings for people: ``words``, monitor's ``detections``, and the HTML ``page`` with its ``timeline``."""
